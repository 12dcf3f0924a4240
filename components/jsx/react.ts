import type { DetailedHTMLProps, HTMLAttributes } from 'react';
import type { EventName, Props, Tag } from './props.js';

/** React listens for the rest of the name as it is written, so `llm-reply` is `onllm-reply`. */
type Listeners = { [Name in EventName as `on${Name}`]?: (event: HTMLElementEventMap[Name]) => void };

type Attributes<Element> = DetailedHTMLProps<HTMLAttributes<Element>, Element>;

type Elements = { [Name in Tag]: Attributes<HTMLElementTagNameMap[Name]> & Props<Name> & Listeners };

declare module 'react' {
  namespace JSX {
    interface IntrinsicElements extends Elements {}
  }
}

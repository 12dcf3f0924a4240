import type { HTMLAttributes, PublicProps } from 'vue';
import type { EventName, Props, Tag } from './props.js';

/** Vue's type checker looks `@llm-reply` up as `onLlmReply`. */
type Listeners = {
  [Name in EventName as Name extends `llm-${infer Rest}` ? `onLlm${Capitalize<Rest>}` : never]?: (
    event: HTMLElementEventMap[Name],
  ) => void;
};

type Elements = {
  [Name in Tag]: new () => HTMLElementTagNameMap[Name] & {
    $props: HTMLAttributes & PublicProps & Props<Name> & Listeners;
  };
};

declare module 'vue' {
  interface GlobalComponents extends Elements {}
}

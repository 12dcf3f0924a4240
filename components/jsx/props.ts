import type { LitElement } from 'lit';
import type { LlmChat } from '../llm-chat/llm-chat.js';
import type {} from '../llm-markdown/llm-markdown.js';
import type {} from '../llm-widget/llm-widget.js';
import type {} from '../voice-call/voice-call.js';

export type Tag = Extract<
  keyof HTMLElementTagNameMap,
  'llm-chat' | 'llm-markdown' | 'llm-widget' | 'voice-call'
>;

export type EventName = Extract<keyof HTMLElementEventMap, `llm-${string}`>;

/** What a template can set on an element. */
export type Props<Name extends Tag> = Settings<HTMLElementTagNameMap[Name]> &
  (Name extends 'llm-widget' ? WidgetAttributes : unknown);

type Settings<Element> = {
  [Key in Exclude<keyof Element, keyof LitElement | NotSettable>]?: Element[Key];
};

type NotSettable =
  | 'call'
  | 'close'
  | 'end'
  | 'isOpen'
  | 'open'
  | 'send'
  | 'start'
  | 'state'
  | 'stop'
  | 'transcript'
  | 'write';

interface WidgetAttributes extends Partial<
  Pick<
    LlmChat,
    | 'agent'
    | 'endpoint'
    | 'greeting'
    | 'instructions'
    | 'model'
    | 'owner'
    | 'placeholder'
    | 'provider'
    | 'storage'
    | 'theme'
    | 'threads'
    | 'voice'
  >
> {
  accent?: string;
  heading?: string;
  label?: string;
  position?: 'start' | 'end';
}

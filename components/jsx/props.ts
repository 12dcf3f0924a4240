import type { LitElement } from 'lit';
import type { LlmChat } from '../llm-chat/llm-chat.js';
import type { LlmMarkdown } from '../llm-markdown/llm-markdown.js';
import type { LlmWidget } from '../llm-widget/llm-widget.js';
import type { VoiceCallElement } from '../voice-call/voice-call.js';

/** Naming the classes keeps their imports, and so their tags and events, in the built declarations. */
interface Elements {
  'llm-chat': LlmChat;
  'llm-markdown': LlmMarkdown;
  'llm-widget': LlmWidget;
  'voice-call': VoiceCallElement;
}

export type Tag = keyof Elements;

export type EventName = Extract<keyof HTMLElementEventMap, `llm-${string}`>;

/** What a template can set on an element. */
export type Props<Name extends Tag> = Settings<Elements[Name]> &
  (Name extends 'llm-widget' ? WidgetAttributes : unknown);

type Settings<Element> = {
  [Key in Exclude<keyof Element, keyof LitElement | NotSettable>]?: Element[Key];
};

type NotSettable =
  | 'call'
  | 'checkUser'
  | 'close'
  | 'end'
  | 'forgetUser'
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
    | 'greet'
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

import type { ChatEvents } from '../llm-chat/types.js';
import type { CallEvents } from '../voice-call/types.js';

type Events = ChatEvents & CallEvents;

/** Sends an event from an element. Gives false where a listener cancelled it. */
export const emit = <Type extends keyof Events>(
  host: Element,
  type: Type,
  detail: Events[Type]['detail'],
): boolean =>
  host.dispatchEvent(
    new CustomEvent(type, { detail, bubbles: true, composed: true, cancelable: type === 'llm-send' }),
  );

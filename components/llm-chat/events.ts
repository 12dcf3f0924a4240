import type { ChatEvents } from './types.js';

/** False where a listener cancelled it. */
export const emit = <Type extends keyof ChatEvents>(
  host: Element,
  type: Type,
  detail: ChatEvents[Type]['detail'],
): boolean =>
  host.dispatchEvent(
    new CustomEvent(type, { detail, bubbles: true, composed: true, cancelable: type === 'llm-send' }),
  );

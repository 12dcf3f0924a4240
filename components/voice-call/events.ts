import type { CallEvents } from './types.js';

export const emit = <Type extends keyof CallEvents>(
  host: Element,
  type: Type,
  detail: CallEvents[Type]['detail'],
) => void host.dispatchEvent(new CustomEvent(type, { detail, bubbles: true, composed: true }));

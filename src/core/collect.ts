import type { LoopEvent, ProviderEvent } from './events.js';
import type { Part } from './messages.js';

/**
 * Adds an event to the parts of the message that it belongs to. A tool call appears only once it is
 * whole, so `parts` can have holes: `parts.filter(Boolean)` is the message so far.
 */
export function collect(parts: Part[], event: ProviderEvent | LoopEvent): void {
  if (event.type === 'block-stop') {
    parts[event.blockIndex] = event.part;
  } else if (event.type === 'text-delta' || event.type === 'reasoning-delta') {
    const part = (parts[event.blockIndex] ??= {
      type: event.type === 'text-delta' ? 'text' : 'reasoning',
      text: '',
    });
    if ('text' in part) part.text += event.delta;
  }
}

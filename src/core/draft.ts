import type { LoopEvent, ProviderEvent } from './events.js';
import type { Part, ReasoningPart, TextPart } from './messages.js';

export type Draft = ReturnType<typeof createDraft>;

/** A message that is arriving, collected from its events. */
export function createDraft() {
  const parts: Part[] = [];
  // Joined only on demand: adding each to a string leaves a long chain for the garbage collector.
  const deltas: (string[] | undefined)[] = [];
  return {
    add(event: ProviderEvent | LoopEvent): void {
      const { type } = event;
      if (type === 'text-delta' || type === 'reasoning-delta') {
        parts[event.blockIndex] ??= { type: type === 'text-delta' ? 'text' : 'reasoning', text: '' };
        (deltas[event.blockIndex] ??= []).push(event.delta);
      } else if (type === 'block-stop') {
        parts[event.blockIndex] = event.part;
        deltas[event.blockIndex] = undefined;
      }
    },
    /** The parts so far, which later events leave unchanged. A tool call appears only once it is whole. */
    parts(): Part[] {
      deltas.splice(0).forEach((added, index) => {
        const part = parts[index] as TextPart | ReasoningPart;
        if (added) parts[index] = { ...part, text: part.text + added.join('') };
      });
      return parts.filter(Boolean);
    },
  };
}

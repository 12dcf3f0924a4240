import type { LoopEvent, ProviderEvent } from './events.js';
import type { Part, ReasoningPart, TextPart } from './messages.js';

/** A message that is arriving, collected from its events. */
export class Draft {
  readonly #parts: Part[] = [];
  /** Joined only on demand: adding each to a string leaves a long chain for the garbage collector. */
  readonly #deltas: (string[] | undefined)[] = [];

  add(event: ProviderEvent | LoopEvent): void {
    const { type } = event;
    if (type === 'text-delta' || type === 'reasoning-delta') {
      this.#parts[event.blockIndex] ??= { type: type === 'text-delta' ? 'text' : 'reasoning', text: '' };
      (this.#deltas[event.blockIndex] ??= []).push(event.delta);
    } else if (type === 'block-stop') {
      this.#parts[event.blockIndex] = event.part;
      this.#deltas[event.blockIndex] = undefined;
    }
  }

  /** The parts so far, which later events leave unchanged. A tool call appears only once it is whole. */
  parts(): Part[] {
    this.#deltas.splice(0).forEach((added, index) => {
      const part = this.#parts[index] as TextPart | ReasoningPart;
      if (added) this.#parts[index] = { ...part, text: part.text + added.join('') };
    });
    return this.#parts.filter(Boolean);
  }
}

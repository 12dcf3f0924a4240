import { LlmError } from '../../core/errors.js';

/** A small `maxOutputTokens` lowers the bounds no further than this, where they already cost little memory. */
const fewestTokens = 4096;
/** Both are far above what any tokenizer gives, also from a vendor that streams single characters. */
const eventsPerToken = 8;
const charactersPerToken = 256;

/** Notices a vendor that ignores `maxOutputTokens`, long before its answer could fill the heap. */
export class OutputLimit {
  readonly #tokens: number;
  #events = 0;
  #characters = 0;

  constructor(maxOutputTokens: number) {
    this.#tokens = Math.max(maxOutputTokens, fewestTokens);
  }

  /** Counts an event of the answer. Gives the failure where that has now passed the limit. */
  count(delta = ''): LlmError | undefined {
    this.#events++;
    this.#characters += delta.length;
    const fits =
      this.#events <= this.#tokens * eventsPerToken && this.#characters <= this.#tokens * charactersPerToken;
    return fits ? undefined : new LlmError('limit', 'The model wrote far more than limits.maxOutputTokens.');
  }
}

import type { Cut, Overflow } from '../../core/history.js';
import type { Usage } from '../../core/usage.js';
import type { MessageRef } from './types.js';

/** What the model did not get when it was asked for a message. Its positions are depths. */
export interface StoredCut extends Cut {
  /** The messages before `from` that went all the same: system messages, and the question of a turn that was cut. */
  kept: MessageRef[];
  /** Stands for the model and the settings. Under others the history is cut afresh. */
  basis: string;
  /** The same for a companion's agent. Under another, the `limits` are forgotten too. */
  remoteBasis?: string;
  /** By model: what its refusals have shown that it takes. */
  limits: Record<string, Limits>;
  /** Present where a budget forced this cut on one request. The next request starts from this one instead. */
  lasting?: StoredCut;
}

export type Limits = Partial<Record<Overflow, number>>;

/** What a model gets in the place of the messages that a cut leaves out. */
export interface StoredSummary {
  /** Empty where none could be written yet. */
  text: string;
  /** It stands for the messages before this depth. */
  to: number;
  /** Some of those could not be summarised, and are missing from it. */
  isPartial?: boolean;
  /** It is being written, and the message that has it waits for that. */
  isRenewing?: boolean;
  /** What renewing it for this message cost. The message's own `usage` does not hold that. */
  usage?: Usage;
}

import type { Cut, Overflow } from '../../core/history.js';
import type { MessageRef } from './types.js';

/** What the model did not get when it was asked for a message. Its positions are depths. */
export interface StoredCut extends Cut {
  /** The messages before `from` that went all the same: system messages, and the question of a turn that was cut. */
  kept: MessageRef[];
  /** Stands for the model and the settings. Under others the history is cut afresh. */
  basis: string;
  /** By model: what its refusals have shown that it takes. */
  limits: Record<string, Limits>;
  /** Present where a budget forced this cut on one request. The next request starts from this one instead. */
  lasting?: StoredCut;
}

export type Limits = Partial<Record<Overflow, number>>;

import { LlmError } from '../../../src/index.js';
import type { Session } from '../session.js';
import { thisTab } from '../web-storage.js';
import { joinLines, type Draft } from './draft.js';

/** Keeps words that are typed before the user is known. They stay in this tab, for the user who was last here. */
export class EarlyWords {
  readonly #session: Session;
  /** The note that this page writes to, with what an earlier page had left in it. */
  #note?: { name: string; earlier: string };

  constructor(session: Session) {
    this.#session = session;
  }

  keep(text: string): void {
    const { storage, error } = this.#session;
    const isSignedOut = error instanceof LlmError && error.code === 'auth';
    const name = this.#nameFor(isSignedOut ? undefined : lastIdentity());
    this.#note ??= { name, earlier: storage.recall(name, thisTab) ?? '' };
    storage.remember(this.#note.name, joinLines(this.#note.earlier, text), thisTab);
  }

  /** Removes and gives what earlier pages kept for the open conversation's user, or for nobody. */
  take(): Draft[] {
    const { storage, conversation } = this.#session;
    // This page's own words are still in the input.
    if (this.#note) storage.remember(this.#note.name, this.#note.earlier, thisTab);
    this.#note = undefined;
    const identity = /^signed-in:([^/]+)/.exec(conversation?.owner ?? '')?.[1];
    return [identity, undefined].map((whose) => {
      const text = storage.recall(this.#nameFor(whose), thisTab) ?? '';
      storage.remember(this.#nameFor(whose), '', thisTab);
      return { text, fileKeys: [] };
    });
  }

  #nameFor(identity = ''): string {
    return `early:${identity}/${this.#session.scope}`;
  }
}

function lastIdentity(): string | undefined {
  try {
    return localStorage.getItem('llm-elements:last-user') ?? undefined;
  } catch {
    return undefined;
  }
}

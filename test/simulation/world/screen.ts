import { outcomeOf, partsOf, textOf } from 'llm-elements';
import type { Conversation, ConversationMessage, ConversationSnapshot } from 'llm-elements/storage';
import type { Process } from '../machine/process.js';
import { isQuestion } from './buttons.js';
import type { Stage } from './stage.js';
import { tagsIn, type User } from './words.js';

/** Notes all that a page shows. */
export class Screen {
  readonly #stage: Stage;
  readonly #page: Process;
  /** Who may be looking, for all that the page can know. */
  #audience: (User | undefined)[];
  #conversation?: Conversation;
  #unsubscribe?: () => void;
  #messages: readonly ConversationMessage[] = [];
  #description = '';

  constructor(stage: Stage, page: Process, user: User | undefined) {
    this.#stage = stage;
    this.#page = page;
    this.#audience = [user];
  }

  admit(user: User | undefined): void {
    this.#audience = [...this.#audience, user];
  }

  isOnlyFor(user: User | undefined): boolean {
    return this.#audience.every((each) => each === user);
  }

  /** What is still on the screen is noted again, as shown to these users. */
  admitOnly(users: (User | undefined)[]): void {
    this.#audience = users;
    for (const message of this.#messages) this.#read(message);
  }

  show(conversation?: Conversation): void {
    if (conversation === this.#conversation) return;
    this.#conversation = conversation;
    this.#unsubscribe?.();
    this.#unsubscribe = conversation?.subscribe((snapshot) => this.#draw(snapshot));
    this.#draw(conversation?.getSnapshot());
  }

  #draw(snapshot?: ConversationSnapshot): void {
    const messages = snapshot?.messages ?? [];
    for (const message of messages) if (!this.#messages.includes(message)) this.#read(message);
    this.#messages = messages;

    const description = snapshot ? describe(snapshot) : 'no conversation';
    if (description !== this.#description) this.#stage.log.note(`shows ${description}`);
    this.#description = description;
  }

  #read({ role, state, parts }: ConversationMessage): void {
    const { clock, facts, log } = this.#stage;
    const at = clock.now;
    const results = partsOf(parts, 'tool-result');
    const text = textOf([...parts, ...results.flatMap((result) => result.parts)]);
    for (const tag of tagsIn(text))
      facts.shownTags.push({ at, tag, page: this.#page, audience: this.#audience });
    for (const result of results) {
      const { callId } = result;
      const outcome = outcomeOf(result);
      const earlier = facts.shownOutcomes.filter(
        (each) => each.callId === callId && each.outcome === outcome,
      );
      if (!earlier.length) log.count(`outcome ${outcome}`, callId);
      if (earlier.some(({ page }) => page === this.#page)) continue;
      facts.shownOutcomes.push({ at, callId, outcome, page: this.#page });
    }
    if (role === 'assistant' && state === 'complete' && text) facts.shownAnswers.add(text);
  }
}

/** The status and the last turn, for the trace. */
export function describe({ status, messages }: ConversationSnapshot): string {
  const asked = messages.findLastIndex(isQuestion);
  return `(${status}) ${messages.slice(Math.max(asked, 0)).map(describeMessage).join(' > ')}`;
}

function describeMessage({
  role,
  state,
  parts,
  error,
  activeCalls = [],
  resumeId,
}: ConversationMessage): string {
  if (role === 'user') return `"${textOf(parts)}"`;
  const results = partsOf(parts, 'tool-result').map((result) => `${result.callId} ${outcomeOf(result)}`);
  if (role === 'tool') return results.join(', ');
  const calls = activeCalls.map((call) => `${call.id} ${call.state}`);
  const details = [error?.code, resumeId && 'resumable', !parts.length && 'empty', ...calls].filter(Boolean);
  return details.length ? `${state} [${details.join(', ')}]` : state;
}

import { Draft } from '../core/draft.js';
import type { ChatEvent } from '../core/events.js';
import { partsOf, textOf, type Message, type Part } from '../core/messages.js';
import type { Reply, Step } from '../core/reply.js';
import { CheckpointPace } from '../storage/checkpoint-pace.js';
import type { ActiveCall, Oversized, StoredMessage } from '../storage/conversations/types.js';
import { withoutAttachments } from './attachments.js';
import { checkMessage } from './check-message.js';
import type { Thread } from './thread.js';
import { addMessage, addResult, lastTurn, setCallState } from './turn.js';
import type { ConversationMessage } from './types.js';

const paintInterval = 30;
const saveInterval = 400;

type Timer = ReturnType<typeof setTimeout>;

/** Shows a run in a thread while it goes on, and at its end commits the reply's messages in place of what was shown. */
export class ReplyWriter {
  /** Set while a message that a companion still has is being replayed. */
  resumeId?: string;
  /** Set where the run fails because the user's message is too large by itself. */
  oversized?: Oversized;
  readonly #thread: Thread;
  readonly #author?: string;
  readonly #pace = new CheckpointPace();
  /** The id of the first assistant's message of this run. All that follows it is this run's too. */
  #firstId?: string;
  /** The message that is arriving. A delta touches only this, and a timer shows it. */
  #draft?: Draft;
  #paintTimer?: Timer;
  #saveTimer?: Timer;

  constructor(thread: Thread, author?: string) {
    this.#thread = thread;
    this.#author = author;
    this.resumeId = thread.path.at(-1)?.resumeId;
  }

  /** Starts an assistant's message, in the place of one that never got a word or is being picked up. */
  begin(): void {
    const last = this.#thread.path.at(-1);
    const isOpen = last?.state === 'streaming' || !last?.parts.length || last.resumeId !== undefined;
    const isReusable = last?.role === 'assistant' && isOpen;
    if (isReusable) this.change({ state: 'streaming', error: undefined, stopReason: undefined });
    else addMessage(this.#thread, { role: 'assistant', parts: [], state: 'streaming', author: this.#author });
    this.#firstId ??= this.#thread.path.at(-1)!.id;
  }

  change(changes: Partial<StoredMessage>): void {
    this.#thread.update(lastTurn(this.#thread)!, changes);
  }

  hear(event: ChatEvent): void {
    const thread = this.#thread;
    this.#saveTimer ??= setTimeout(() => this.#saveIfDue(), saveInterval);
    if ('delta' in event) this.#pace.grew(event.delta.length);
    switch (event.type) {
      case 'message-start':
        this.begin();
        this.#draft = new Draft();
        this.change({
          provider: event.provider,
          model: event.model,
          resumeId: event.resumeId ?? this.resumeId,
        });
        if (event.resumeId) void this.save();
        return;
      case 'text-delta':
      case 'reasoning-delta':
      case 'block-stop':
        this.#draft?.add(event);
        if (event.type === 'block-stop' && event.part.type === 'tool-call')
          setCallState(thread, event.part.id);
        this.#paintTimer ??= setTimeout(() => this.paint(), paintInterval);
        return;
      case 'message-complete':
        this.#draft = undefined;
        this.resumeId = undefined;
        return this.change({ ...event.message, ...endingOf(event), activeCalls: undefined });
      case 'tool-start':
        return this.#showCall(event, { state: 'writing' });
      case 'answer-request':
        return this.#showCall(event, { state: 'waiting' });
      case 'tool-progress':
        return this.#showCall(event, { state: 'running', progress: event.progress });
      case 'tool-result':
        addResult(thread, event.result);
        return void this.save();
      case 'correction':
        return addMessage(thread, event.message);
      case 'restart':
        return this.#rewind();
      default:
    }
  }

  #showCall(
    { toolId, toolName }: { toolId: string; toolName: string },
    call: Omit<ActiveCall, 'id' | 'name'>,
  ): void {
    setCallState(this.#thread, toolId, { name: toolName, ...call });
  }

  paint(): void {
    clearTimeout(this.#paintTimer);
    this.#paintTimer = undefined;
    const parts = this.#draft?.parts();
    if (!parts) return;
    // A replay begins at the start, and must not take back what the user has already read.
    const isBehind = this.resumeId !== undefined && lengthOf(parts) < lengthOf(lastTurn(this.#thread)!.parts);
    if (!isBehind) this.change({ parts });
  }

  #saveIfDue(): void {
    this.#pace.waited(saveInterval);
    if (this.#pace.isDue) void this.save();
    else this.#saveTimer = setTimeout(() => this.#saveIfDue(), saveInterval);
  }

  save(): Promise<void> {
    clearTimeout(this.#saveTimer);
    this.#saveTimer = undefined;
    if (this.#paintTimer) this.paint();
    const turn = lastTurn(this.#thread);
    if (turn) this.#pace.wrote(JSON.stringify(withoutAttachments(turn)).length);
    return this.#thread.save();
  }

  close(): void {
    clearTimeout(this.#paintTimer);
    clearTimeout(this.#saveTimer);
  }

  #written(): ConversationMessage[] {
    const { path } = this.#thread;
    const start = path.findLastIndex(({ id }) => id === this.#firstId);
    return start < 0 ? [] : path.slice(start);
  }

  /** The first message stays, emptied, since it has the reply's place among its siblings. */
  #rewind(): void {
    const [first, second] = this.#written();
    this.#draft = undefined;
    if (second) this.#thread.discard(second);
    if (first) this.change({ ...blank, state: 'streaming', stopReason: undefined, activeCalls: undefined });
  }

  /** Agent middleware has the last word, and no event tells of its changes. */
  commit({ messages, steps }: Reply): void {
    const thread = this.#thread;
    const written = this.#written();
    const firstOwn = messages.findIndex(({ role }) => role !== 'tool');
    const own = firstOwn < 0 ? [] : messages.slice(firstOwn);
    this.#draft = undefined;
    this.#commitEarlierResults(messages.slice(0, messages.length - own.length), written.length);

    const firstMisplaced = written.findIndex(({ role }, index) => role !== own[index]?.role);
    if (firstMisplaced >= 0) thread.discard(written[firstMisplaced]!);
    const inPlace = firstMisplaced < 0 ? written : written.slice(0, firstMisplaced);

    for (const [index, message] of own.entries()) {
      const shown = inPlace[index];
      if (shown && isShownAs(message, shown)) continue;
      const step = steps.find((each) => each.message === message);
      const fields = {
        ...blank,
        ...checkMessage(message, `reply.messages[${firstOwn + index}]`),
        ...endingOf(step),
      };
      if (shown) thread.update(shown, { ...fields, activeCalls: stillActive(shown, message) });
      else thread.add({ author: message.role === 'assistant' ? this.#author : undefined, ...fields });
    }
  }

  /** A run that goes on from a pause begins with results. They share a message with those from before the pause. */
  #commitEarlierResults(messages: Message[], writtenCount: number): void {
    const stored = this.#thread.path.at(-writtenCount - 1);
    if (stored?.role !== 'tool') return;
    const results = messages.flatMap(({ parts }) => partsOf(parts, 'tool-result'));
    const parts = partsOf(stored.parts, 'tool-result').map(
      (old) => results.find(({ callId }) => callId === old.callId) ?? old,
    );
    if (!isSameList(parts, stored.parts)) this.#thread.update(stored, { parts });
  }
}

/** Clears what an earlier version of a message has left. */
const blank = { parts: [], metadata: undefined, receipt: undefined, citations: undefined };

function endingOf(step?: Pick<Step, 'stopReason' | 'citations' | 'usage'>): Partial<StoredMessage> {
  const completion = step && { stopReason: step.stopReason, citations: step.citations, usage: step.usage };
  return { ...completion, state: 'complete', resumeId: undefined, requestId: undefined };
}

const isShownAs = (message: Message, shown: StoredMessage) =>
  shown.state !== 'streaming' &&
  shown.metadata === message.metadata &&
  isSameList(shown.parts, message.parts);

const isSameList = (a: Part[], b: Part[]) =>
  a.length === b.length && a.every((part, index) => part === b[index]);

function stillActive({ activeCalls = [] }: StoredMessage, { parts }: Message): ActiveCall[] | undefined {
  const ids = partsOf(parts, 'tool-call').map(({ id }) => id);
  const active = activeCalls.filter(({ id }) => ids.includes(id));
  return active.length ? active : undefined;
}

const lengthOf = (parts: Part[]) => textOf(parts).length + textOf(parts, 'reasoning').length;

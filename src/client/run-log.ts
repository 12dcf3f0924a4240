import { Draft } from '../core/draft.js';
import type { ChatEvent, LoopEvent, MessageStart, OutputEvent } from '../core/events.js';
import {
  currentTurn,
  openCalls,
  textMessage,
  type Citation,
  type Message,
  type ToolCall,
  type ToolCallPart,
  type ToolResultPart,
} from '../core/messages.js';
import { replayParts } from '../core/replay.js';
import { stopsForCalls, type Reply, type Step } from '../core/reply.js';
import { cutOffResult, unansweredResult } from '../core/tool-outcome.js';
import { partialValues } from '../schema/partial-events.js';
import { citedIn } from '../providers/citations.js';
import type { Middleware } from './middleware.js';
import { createStep, toReply } from './reply.js';
import { callsOf, onlyCalls } from './rewrite.js';

type OutputForm = Pick<MessageStart, 'isStructured' | 'isWrapped'>;

type CallEvent =
  | { type: 'approval-request' | 'answer-request'; call: ToolCallPart }
  | { type: 'tool-progress'; progress: unknown }
  | { type: 'tool-result'; result: ToolResultPart };

/** The layer that must have returned before the caller may hear the model's words. */
export type Hold = 'none' | 'step' | 'agent';

export function holdOf(middleware: readonly Middleware[]): Hold {
  const holders = middleware.filter(({ holdsStream }) => holdsStream);
  if (!holders.length) return 'none';
  return holders.some((holder) => 'agent' in holder) ? 'agent' : 'step';
}

/** What a run has done so far. It tells each change as an event, and gives the reply at any moment. */
export class RunLog {
  steps: Step[] = [];
  /** The index of the step that is being taken, or whose calls are being answered. */
  step = 0;
  hold: Hold = 'none';
  /** The ids of the calls that were begun and have no result yet. */
  readonly running = new Set<string>();
  /** What the run began with, and what it has added. */
  #given: Message[] = [];
  #added: Message[] = [];
  #form?: OutputForm;
  readonly #deliver: (event: ChatEvent) => void;
  readonly #addPartial = partialValues();
  /** The message that is arriving, as far as the caller has heard it. */
  #draft?: Draft;
  #start?: MessageStart;
  #calls: ToolCallPart[] = [];
  /** In call order, with holes for the calls that have none yet. */
  #results: ToolResultPart[] = [];

  constructor(deliver: (event: ChatEvent) => void) {
    this.#deliver = deliver;
  }

  /** Middleware may run the loop more than once, and each time it starts afresh. */
  begin(history: Message[]): void {
    const hasBegunBefore = this.#start !== undefined;
    this.steps = [];
    this.step = 0;
    this.#given = history;
    // The results of calls from before a pause stay, or those calls would run a second time.
    this.#added = this.#added.slice(0, 1).filter(({ role }) => role === 'tool');
    this.#draft = undefined;
    this.#start = undefined;
    if (hasBegunBefore) this.emit({ type: 'restart' });
  }

  /** Gives the function that takes the step's events as they arrive. */
  beginStep(index: number, form?: OutputForm): (event: OutputEvent) => void {
    this.step = index;
    this.#form = form;
    // A start holds no words, and a page needs its `resumeId` at once.
    return (event) => {
      if (this.hold === 'none' || event.type === 'message-start') this.emit(event);
    };
  }

  emit(source: LoopEvent & { blockIndex?: number }): void {
    const event = inStep(this.step, source);
    if (event.type === 'message-start') {
      this.#start = Object.assign(event, this.#form);
      this.#draft = new Draft();
    } else {
      this.#draft?.add(event);
    }
    this.#addPartial(event);
    this.#deliver(event);
  }

  emitCall({ id, name }: ToolCall, event: CallEvent): void {
    const answer = this.history().findLast(({ role }) => role === 'assistant');
    const blockIndex = answer?.parts.findIndex((part) => part.type === 'tool-call' && part.id === id) ?? -1;
    this.emit({ ...event, blockIndex, toolId: id, toolName: name });
  }

  addStep(step: Step): void {
    this.steps.push(step);
    this.#added.push(step.message);
    if (this.hold !== 'agent') return this.#tell(step);
    // Calls run before agent middleware sees the reply, so the caller hears of them now, and of no words.
    if (stopsForCalls(step))
      this.#tell({ ...step, message: callsOf(step.message), raw: undefined, citations: [] });
  }

  /** Tells the caller what they have not heard of the reply that agent middleware gave. */
  release(reply: Reply): void {
    const last = reply.steps.at(-1);
    if (!this.steps.length) {
      this.#draft = undefined;
      for (const step of reply.steps) this.#tell(step);
    } else if (this.hold === 'agent' && last && !stopsForCalls(last)) {
      this.#tell(last);
    }
  }

  /** A step that was held back, or that middleware made up, has not been heard yet, so it is replayed. */
  #tell(step: Step): void {
    const { provider, model, cached: _cached, ...completion } = step;
    const hasStarted = this.#draft !== undefined;
    if (!hasStarted) this.emit({ type: 'message-start', provider, model });
    if (!hasStarted || this.hold !== 'none')
      for (const event of replayParts(step.message.parts)) this.emit(event);
    this.#draft = undefined;
    this.emit({ type: 'message-complete', ...completion });
  }

  history(): Message[] {
    return [...this.#given, ...this.#added];
  }

  openCalls(): ToolCallPart[] {
    return openCalls(this.history());
  }

  /** What tools have cited since the visitor last wrote, before a pause too. */
  cited(): Citation[] {
    return citedIn(currentTurn(this.history()));
  }

  /** Gives the calls that the next results answer. */
  beginRound(): ToolCallPart[] {
    this.#results = [];
    this.#calls = this.openCalls();
    return this.#calls;
  }

  addResult(call: ToolCall, result: ToolResultPart): void {
    this.running.delete(call.id);
    // The round's results share one message, which each further result replaces.
    if (this.#results.length) this.#added.pop();
    this.#results[this.#calls.findIndex(({ id }) => id === call.id)] = result;
    this.#added.push({ role: 'tool', parts: this.#results.filter(Boolean) });
    this.emitCall(call, { type: 'tool-result', result });
  }

  /** Rejects the last answer. None of its calls run. */
  addCorrection(text: string): void {
    for (const call of this.beginRound()) this.addResult(call, unansweredResult(call.id, 'cancelled'));
    const message = { ...textMessage('user', text), isCorrection: true };
    this.#added.push(message);
    // A correction can quote the answer that it rejects.
    if (this.hold !== 'agent') this.emit({ type: 'correction', message });
  }

  reply(): Reply {
    return toReply(this.steps, this.#added, this.cited());
  }

  /** The reply of a run that failed: what the caller may know of it, and a result for every call. */
  partialReply(): Reply {
    const steps = [...this.steps];
    const messages = [...this.#added];
    const { provider = '', model = '' } = this.#start ?? {};
    const unfinished = createStep(provider, model, this.#draft?.parts() ?? []);
    if (unfinished.message.parts.length) {
      steps.push({ ...unfinished, stopReason: 'other' });
      messages.push(unfinished.message);
    }
    const open = openCalls([...this.#given, ...messages]);
    const parts = open.map(({ id }) => cutOffResult(id, this.running.has(id)));
    if (parts.length) messages.push({ role: 'tool', parts });
    const partial: Reply = { ...toReply(steps, messages, this.cited()), stopReason: 'other' };
    return this.hold === 'agent' ? onlyCalls(partial) : partial;
  }
}

/** The commonest events are spelt out, since a spread costs several times as much. */
function inStep(step: number, source: LoopEvent & { blockIndex?: number }): ChatEvent {
  const { type } = source;
  if (type === 'text-delta') return { step, blockIndex: source.blockIndex, type, delta: source.delta };
  if (type !== 'tool-input-delta') return { step, blockIndex: -1, ...source };
  const { blockIndex, toolId, toolName, delta } = source;
  return { step, blockIndex, type, toolId, toolName, delta };
}

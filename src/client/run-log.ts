import { Draft } from '../core/draft.js';
import type { ChatEvent, LoopEvent, MessageStart } from '../core/events.js';
import {
  openCalls,
  partsOf,
  textMessage,
  textOf,
  type Message,
  type ToolCall,
  type ToolCallPart,
  type ToolResultPart,
} from '../core/messages.js';
import { unansweredResult } from '../core/tool-outcome.js';
import { replayStep } from '../core/replay.js';
import type { Reply, Step, StopReason } from '../core/reply.js';
import { sumUsage } from '../core/usage.js';
import { partialValues } from '../schema/partial-events.js';
import { createStep } from './step.js';

type OutputForm = Pick<MessageStart, 'isStructured' | 'isWrapped'>;

type CallEvent =
  | { type: 'approval-request'; call: ToolCallPart }
  | { type: 'tool-result'; result: ToolResultPart };

/** What a run has done so far. It tells each change as an event, and gives the reply at any moment. */
export class RunLog {
  steps: Step[] = [];
  /** What the run added to `#history`. */
  messages: Message[] = [];
  #history: Message[] = [];
  #form?: OutputForm;
  step = 0;
  readonly #deliver: (event: ChatEvent) => void;
  readonly #addPartial = partialValues();
  /** The message that is arriving. */
  #draft?: Draft;
  #start?: MessageStart;
  #calls: ToolCallPart[] = [];
  /** In call order, with holes for the calls that have none yet. */
  #results: ToolResultPart[] = [];

  constructor(deliver: (event: ChatEvent) => void) {
    this.#deliver = deliver;
  }

  /** Middleware may run the loop more than once, and each time it starts afresh. */
  begin(history: Message[], form?: OutputForm): void {
    this.#form = form;
    this.#history = history;
    this.steps = [];
    this.messages = [];
    this.#draft = undefined;
  }

  emit(source: LoopEvent & { blockIndex?: number }): void {
    const { step } = this;
    // Spelt out for the commonest event, since a spread costs several times as much.
    const event: ChatEvent =
      source.type === 'text-delta'
        ? { step, blockIndex: source.blockIndex, type: source.type, delta: source.delta }
        : { step, blockIndex: -1, ...source };
    if (event.type === 'message-start') {
      this.#start = Object.assign(event, this.#form);
      this.#draft = new Draft();
    } else this.#draft?.add(event);
    this.#addPartial(event);
    this.#deliver(event);
  }

  emitForCall({ id, name }: ToolCall, event: CallEvent): void {
    const turn = [...this.#history, ...this.messages].findLast((message) => message.role === 'assistant');
    const blockIndex = turn?.parts.findIndex((part) => part.type === 'tool-call' && part.id === id) ?? -1;
    this.emit({ ...event, blockIndex, toolId: id, toolName: name });
  }

  /** Adds a finished step. One that middleware made up has not been heard yet, so it is replayed. */
  addStep(step: Step): void {
    if (!this.#draft) replayStep(step, (event) => this.emit(event));
    this.#draft = undefined;
    this.steps.push(step);
    this.messages.push(step.message);
    const { provider: _provider, model: _model, cached: _cached, ...completion } = step;
    this.emit({ type: 'message-complete', ...completion });
  }

  /** The calls that the next results answer. */
  beginRound(): ToolCallPart[] {
    this.#results = [];
    return (this.#calls = openCalls([...this.#history, ...this.messages]));
  }

  addResult(call: ToolCall, result: ToolResultPart): void {
    this.#results[this.#calls.findIndex(({ id }) => id === call.id)] = result;
    if (this.messages.at(-1)?.role === 'tool') this.messages.pop();
    this.messages.push({ role: 'tool', parts: this.#results.filter(Boolean) });
    this.emitForCall(call, { type: 'tool-result', result });
  }

  /** Rejects the last answer. None of its calls run. */
  addCorrection(text: string): void {
    for (const call of this.beginRound()) this.addResult(call, unansweredResult(call.id, 'cancelled'));
    const message = { ...textMessage('user', text), isCorrection: true };
    this.messages.push(message);
    this.emit({ type: 'correction', message });
  }

  reply(stopReason?: StopReason, toolCalls?: ToolCall[]): Reply {
    return toReply(this.steps, [...this.messages], stopReason, toolCalls);
  }

  /** The reply of a run that failed: what had arrived, and a result for every call. */
  partialReply(): Reply {
    const steps = [...this.steps];
    const messages = [...this.messages];
    const { provider = '', model = '' } = this.#start ?? {};
    const unfinished = createStep(provider, model, this.#draft?.parts() ?? []);
    if (unfinished.message.parts.length) {
      steps.push({ ...unfinished, stopReason: 'other' });
      messages.push(unfinished.message);
    }
    const cancelled = openCalls([...this.#history, ...messages]).map((call) =>
      unansweredResult(call.id, 'cancelled'),
    );
    if (cancelled.length) messages.push({ role: 'tool', parts: cancelled });
    return toReply(steps, messages, 'other');
  }
}

export function toReply(
  steps: Step[],
  messages: Message[],
  stopReason?: StopReason,
  toolCalls?: ToolCall[],
): Reply {
  const last = steps.at(-1) ?? createStep('', '', []);
  const { parts } = last.message;
  return {
    text: textOf(parts),
    reasoning: textOf(parts, 'reasoning'),
    toolCalls: (toolCalls ?? partsOf(parts, 'tool-call')).map((call) => ({
      id: call.id,
      name: call.name,
      arguments: call.arguments,
    })),
    providerToolCalls: partsOf(parts, 'provider-tool')
      .filter((part) => !part.isResult)
      .map(({ type: _type, providerData: _data, ...call }) => call),
    citations: last.citations,
    stopReason: stopReason ?? last.stopReason,
    usage: sumUsage(...steps.map((step) => step.usage)),
    structured: last.structured,
    messages,
    steps: [...steps],
    provider: last.provider,
    model: last.model,
    warnings: [...new Set(steps.flatMap((step) => step.warnings))],
    cached: last.cached && steps.every((step) => step.cached),
    raw: last.raw,
  };
}

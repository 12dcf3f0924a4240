import { numberingAfter } from '../providers/citations.js';
import { abortable, follow } from '../core/async.js';
import { cutText } from '../core/cut-text.js';
import { textOf, type ToolCall, type ToolResultPart } from '../core/messages.js';
import { errorResult, unansweredResult } from '../core/tool-outcome.js';
import type { RecordedToolCall } from '../storage/calls/types.js';
import type { Command } from './dialect.js';
import type { CallToolContext } from './lines/line.js';
import { maxText, toRecordedCall } from './text-limit.js';
import type { CallEvent } from './types.js';

export type ToolResults = Extract<Command, { type: 'tool-results' }>['results'];

export type RunTool = (call: ToolCall, context: CallToolContext) => Promise<ToolResultPart>;

interface Host {
  signal: AbortSignal;
  runTool: RunTool;
  emit(event: CallEvent): void;
  warn(this: void, message: string): void;
  /** Ends the call. */
  fail(error: unknown): void;
  /** Gets the results once no call is left open. */
  deliver(results: ToolResults): void;
  change(): void;
}

/** Runs each call once, and answers those of one turn together. */
export function createToolRunner(host: Host) {
  const recorded = new Map<string, RecordedToolCall>();
  const running = new Map<string, AbortController>();
  const answers = new Map<string, (isApproved: boolean) => void>();
  const finished: ToolResults[number][] = [];
  const numbering = numberingAfter([]);
  let approvals: ToolCall[] = [];
  let last: Promise<unknown> | undefined;

  async function ask(call: ToolCall, signal: AbortSignal): Promise<boolean> {
    const answer = new Promise<boolean>((resolve) => answers.set(call.id, resolve));
    approvals = [...approvals, call];
    host.change();
    host.emit({ type: 'approval-request', call });
    try {
      return await abortable(answer, signal);
    } finally {
      answers.delete(call.id);
      approvals = approvals.filter((each) => each !== call);
      host.change();
    }
  }

  async function answer(call: ToolCall, signal: AbortSignal): Promise<ToolResultPart> {
    const context: CallToolContext = {
      signal,
      numbering,
      ask: (checked) => ask(checked, signal),
      onProgress: (progress) => host.emit({ type: 'tool-progress', call, progress }),
      warn: host.warn,
    };
    try {
      signal.throwIfAborted();
      return await abortable(host.runTool(call, context), signal);
    } catch (error) {
      if (signal.aborted) return unansweredResult(call.id, 'cancelled');
      host.fail(error);
      return errorResult(call.id, 'The tool failed.');
    }
  }

  /** `alias` is the name that the vendor used. */
  async function start(call: ToolCall, alias: string, isConcurrent?: boolean): Promise<void> {
    const { id } = call;
    if (recorded.has(id)) return;
    const controller = new AbortController();
    const unfollow = follow(controller, host.signal);
    recorded.set(id, call);
    running.set(id, controller);
    host.emit({ type: 'tool-call-started', call });
    const turn = isConcurrent ? undefined : last;
    const work = Promise.resolve(turn).then(() => answer(call, controller.signal));
    last = work;
    const result = await work;
    unfollow();
    running.delete(id);
    const { isError, parts } = result;
    const whole = textOf(parts) || 'The result has no text, and a call can take nothing else.';
    const text = whole.length > maxText ? `${cutText(whole, maxText)}\n(The rest was cut off.)` : whole;
    if (text !== whole) host.warn(`The result of "${call.name}" was cut to ${maxText} characters.`);
    recorded.set(id, toRecordedCall(call, text, isError));
    if (!controller.signal.aborted) finished.push({ id, name: alias, text, isError });
    host.emit({ type: 'tool-result', call, result });
    if (!running.size && finished.length) host.deliver(finished.splice(0));
    host.change();
  }

  return {
    start,
    recorded,
    get isBusy() {
      return running.size > 0;
    },
    get approvals() {
      return approvals;
    },
    approve: (id: string, isApproved = true) => answers.get(id)?.(isApproved),
    cancel: (id: string) => running.get(id)?.abort(),
  };
}

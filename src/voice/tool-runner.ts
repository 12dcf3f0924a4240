import { abortable, onAbort } from '../core/async.js';
import { cutText } from '../core/cut-text.js';
import { textOf, type ToolCall, type ToolResultPart } from '../core/messages.js';
import type { SourceNumbering } from '../core/provider.js';
import { cutOffResult, leftResult, outcomeOf } from '../core/tool-outcome.js';
import type { RecordedToolCall } from '../storage/calls/types.js';
import type { Command } from './dialect.js';
import type { CallToolContext } from './lines/line.js';
import { maxText, toRecordedCall } from './text-limit.js';
import type { CallEvent } from './types.js';

export type ToolResults = Extract<Command, { type: 'tool-results' }>['results'];

export type RunTool = (call: ToolCall, context: CallToolContext) => Promise<ToolResultPart>;

interface Host {
  runTool: RunTool;
  /** The record keeps whole results, since they are to join a conversation. */
  keepsResults: boolean;
  emit(event: CallEvent): void;
  warn(this: void, message: string): void;
  /** Ends the call. */
  fail(error: unknown): void;
  /** Gets the results once no call is left open. */
  deliver(results: ToolResults): void;
  change(): void;
  save(): void;
}

interface OpenCall {
  call: ToolCall;
  /** The name that the vendor used. */
  alias: string;
  controller: AbortController;
  /** A `waiting` call waits for its turn or for an approval. Any other may have taken effect. */
  stage: 'waiting' | 'begun' | 'approved';
  answer?: (isApproved: boolean) => void;
}

/** Milliseconds that an approved tool gets to finish after the call has ended. */
const grace = 2000;

/** Runs each call once, and answers those of one turn together. */
export function createToolRunner(host: Host) {
  const recorded = new Map<string, RecordedToolCall>();
  const open = new Map<string, OpenCall>();
  const finished: ToolResults[number][] = [];
  const numbering: SourceNumbering = { next: 1, known: {} };
  let approvals: ToolCall[] = [];
  let last: Promise<unknown> | undefined;
  let onIdle: (() => void) | undefined;

  async function askPerson(entry: OpenCall, call: ToolCall): Promise<boolean> {
    const answer = new Promise<boolean>((resolve) => (entry.answer = resolve));
    approvals = [...approvals, call];
    host.change();
    host.emit({ type: 'approval-request', call });
    try {
      return await abortable(answer, entry.controller.signal);
    } finally {
      entry.answer = undefined;
      approvals = approvals.filter((each) => each !== call);
      host.change();
    }
  }

  async function run(entry: OpenCall): Promise<void> {
    const { call } = entry;
    const { signal } = entry.controller;
    const context: CallToolContext = {
      signal,
      numbering,
      async ask(checked, decide) {
        entry.stage = 'waiting';
        const isApproved = (await abortable(decide?.(), signal)) ?? (await askPerson(entry, checked));
        if (isApproved) entry.stage = 'approved';
        return isApproved;
      },
      onProgress: (progress) => host.emit({ type: 'tool-progress', call, progress }),
      warn: host.warn,
    };
    if (signal.aborted) return;
    entry.stage = 'begun';
    try {
      conclude(entry, await abortable(host.runTool(call, context), signal));
    } catch (error) {
      if (!signal.aborted) host.fail(error);
      entry.controller.abort();
    }
  }

  function conclude({ call, alias, controller }: OpenCall, result: ToolResultPart): void {
    const { id } = call;
    if (!open.delete(id)) return;
    const text = wordsOf(call, result);
    const record = toRecordedCall(call, result, text);
    recorded.set(id, host.keepsResults ? { ...record, fullResult: result } : record);
    if (!controller.signal.aborted) finished.push({ id, name: alias, text, isError: result.isError });
    host.save();
    host.emit({ type: 'tool-result', call, result });
    if (!open.size && finished.length) host.deliver(finished.splice(0));
    if (!open.size) onIdle?.();
    host.change();
  }

  /** What the agent is told. However a run was cut off, the agent must hear that it may have taken effect. */
  function wordsOf({ id, name }: ToolCall, result: ToolResultPart): string {
    const { parts } = outcomeOf(result) === 'interrupted' ? leftResult(id) : result;
    const whole = textOf(parts) || 'The result has no text, and a call can take nothing else.';
    if (whole.length <= maxText) return whole;
    host.warn(`The result of "${name}" was cut to ${maxText} characters.`);
    return `${cutText(whole, maxText)}\n(The rest was cut off.)`;
  }

  function start(call: ToolCall, alias: string, isConcurrent?: boolean): void {
    const { id } = call;
    if (recorded.has(id)) return;
    const entry: OpenCall = { call, alias, controller: new AbortController(), stage: 'waiting' };
    // The result is known in the very moment of the abort, since a page that is being left gets no other.
    onAbort(entry.controller.signal, () => conclude(entry, cutOffResult(id, entry.stage !== 'waiting')));
    recorded.set(id, call);
    open.set(id, entry);
    host.save();
    host.emit({ type: 'tool-call-started', call });
    const turn = isConcurrent ? undefined : last;
    last = Promise.resolve(turn).then(() => run(entry));
  }

  /** What the visitor has approved is not the vendor's to take back. */
  function cancel(id: string): void {
    const entry = open.get(id);
    if (entry?.stage !== 'approved') entry?.controller.abort();
  }

  function abortAll(): void {
    for (const { controller } of open.values()) controller.abort();
  }

  /** Stops all calls. Where an approved one is running, it gives a promise, and that call gets a moment to finish. */
  function windDown(): Promise<void> | undefined {
    for (const id of open.keys()) cancel(id);
    if (!open.size) return undefined;
    const timer = setTimeout(abortAll, grace);
    globalThis.addEventListener?.('pagehide', abortAll);
    return new Promise<void>((resolve) => (onIdle = resolve)).then(() => {
      clearTimeout(timer);
      globalThis.removeEventListener?.('pagehide', abortAll);
    });
  }

  return {
    start,
    cancel,
    abortAll,
    windDown,
    recorded,
    get openCalls(): ToolCall[] {
      return Array.from(open.values(), ({ call }) => call);
    },
    get approvals() {
      return approvals;
    },
    approve(this: void, id: string, isApproved = true): void {
      const entry = open.get(id);
      if (!entry?.answer) return;
      if (isApproved) entry.stage = 'approved';
      entry.answer(isApproved);
      entry.answer = undefined;
    },
  };
}

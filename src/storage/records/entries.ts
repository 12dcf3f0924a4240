// What each layer puts in the journal. Fields are picked one by one, so that no ticket, pass or option gets in.
import type { MediaCallContext, ProviderResult, StepContext, Target } from '../../client/middleware.js';
import type { OutputEvent } from '../../core/events.js';
import { isObject, type JsonObject } from '../../core/json.js';
import {
  partsOf,
  textOf,
  type ProviderToolPart,
  type ToolCall,
  type ToolResultPart,
} from '../../core/messages.js';
import type { Step } from '../../core/reply.js';
import { outcomeOf } from '../../core/tool-outcome.js';
import { sumUsage } from '../../core/usage.js';
import { CheckpointPace } from '../checkpoint-pace.js';
import type { Journal } from './journal.js';
import type { RecordedError, RecordSpan, StepRecord, ToolCallRecord } from './types.js';

/** Told once how its layer ended: with a result, or with an error. */
export type Ending<Result> = (result?: Result, error?: RecordedError) => void;

export const promptLength = 200;

/** How often at most the text of a running step is saved, in case its tab is closed. */
const checkpointInterval = 1000;

/** Begins a model's answer. `watch` takes its events. */
export function beginStep(journal: Journal, context: StepContext) {
  const { content } = journal;
  // A page that talks to a companion names the agent on its provider.
  journal.summary.agent ??= context.provider.remote?.agent || undefined;
  const record = newStep(journal, context);
  let text: string[] = [];
  let reasoning: string[] = [];
  let lastBlockAt = record.startedAt;
  const pace = new CheckpointPace();

  function checkpoint(): void {
    record.text = content.text(record.text + text.join(''));
    record.reasoning = content.text(record.reasoning + reasoning.join(''));
    record.durationMs = Date.now() - record.startedAt;
    [text, reasoning] = [[], []];
    pace.wrote(record.text.length + record.reasoning.length);
    journal.save(record);
  }
  const timer = setInterval(() => {
    pace.waited(checkpointInterval);
    const hasNewText = text.length + reasoning.length > 0;
    if (hasNewText && pace.isDue) checkpoint();
  }, checkpointInterval);

  function watch(event: OutputEvent): void {
    if (event.type === 'message-start') {
      record.provider = event.provider ?? record.provider;
      record.model = event.model ?? record.model;
      return;
    }
    record.firstOutputMs ??= Date.now() - record.startedAt;
    if ('delta' in event) pace.grew(event.delta.length);
    if (event.type === 'text-delta') text.push(event.delta);
    else if (event.type === 'reasoning-delta') reasoning.push(event.delta);
    else if (event.type === 'block-stop') {
      if (event.part.type === 'provider-tool') addProviderCall(journal, event.part, lastBlockAt);
      lastBlockAt = Date.now();
    }
  }

  const end: Ending<Step> = (step, error) => {
    clearInterval(timer);
    checkpoint();
    // The last attempt's failure is the step's own.
    if (error && record.failedAttempts.at(-1)?.message === error.message) record.failedAttempts.pop();
    if (step) fillStep(journal, record, step);
    finish(journal, record, error);
  };
  return { watch, end };
}

/** Adds an answer that middleware gave in place of the whole loop. */
export function addWholeStep(journal: Journal, step: Step): void {
  const record = newStep(journal, { provider: { id: step.provider }, model: step.model });
  fillStep(journal, record, step);
  finish(journal, record);
}

export function beginMedia(journal: Journal, context: MediaCallContext): Ending<ProviderResult> {
  const { content, summary } = journal;
  const record = newStep(journal, context);
  // A voice call's request and result both hold credentials.
  const isSecret = context.method === 'voice';
  if (!isSecret) {
    const { providerOptions: _options, ...request } = context.request;
    const prompt = [request.prompt, request.text, request.query, request.input].flat().find(Boolean);
    if (typeof prompt === 'string') summary.prompt ??= content.text(prompt, promptLength);
    record.request = content.value(request, record.files);
  }
  return (result, error) => {
    const {
      provider: _provider,
      model,
      usage,
      cached,
      raw: _raw,
      vectors,
      ...rest
    } = { ...result } as JsonObject;
    if (typeof model === 'string') record.model = model;
    if (cached) record.cached = true;
    record.usage = sumUsage(isObject(usage) ? usage : undefined);
    if (result && !isSecret) {
      if (Array.isArray(vectors))
        rest.vectors = { count: vectors.length, dimensions: (vectors as number[][])[0]?.length };
      if (typeof rest.text === 'string') record.text = content.text(rest.text);
      record.result = content.value(rest, record.files);
    }
    finish(journal, record, error);
  };
}

export function beginToolCall(journal: Journal, call: ToolCall): Ending<ToolResultPart> {
  const { content } = journal;
  const record = newCall(journal, call.id, call.name, call.arguments);
  journal.ranCalls.add(call.id);
  return (result, error) => {
    const text = textOf(result?.parts ?? []);
    content.value(partsOf(result?.parts ?? [], 'media'), record.files);
    if (result && !result.isError) record.result = content.text(text);
    finish(journal, record, result?.isError ? content.error(text) : error);
  };
}

/**
 * A declined call passes no middleware, and shows only as a result in the next step's history. After a pause,
 * that step is the first of another run. The function that this gives records such calls as a step begins.
 */
export function unrunCallFinder() {
  /** A step that is asked again after a failure has the same history, whose calls are on record by then. */
  let lastPlace: string | undefined;

  return (journal: Journal, { request: { messages }, conversationId, runId }: StepContext): void => {
    const asking = messages.findLastIndex(({ role }) => role !== 'tool');
    const parts = messages.slice(asking).flatMap((message) => message.parts);
    const ran = new Set(journal.ranCalls);
    journal.ranCalls.clear();
    // On a companion an earlier request has recorded the calls that ran, in a journal of its own.
    const unrun = partsOf(parts, 'tool-result').filter(
      (result) => !ran.has(result.callId) && ['declined', 'cancelled'].includes(outcomeOf(result)),
    );
    const place = JSON.stringify([conversationId ?? runId, asking, unrun.map(({ callId }) => callId)]);
    if (!unrun.length || place === lastPlace) return;
    lastPlace = place;
    for (const result of unrun) {
      const call = partsOf(parts, 'tool-call').find(({ id }) => id === result.callId);
      if (call) beginToolCall(journal, call)(result);
    }
    journal.ranCalls.clear();
  };
}

/** Vendors tell no times, so a call lasts from the end of the block before it until its result arrives. */
function addProviderCall(journal: Journal, part: ProviderToolPart, startedAt: number): void {
  const { id, name, input, output, isResult } = part;
  const record = isResult
    ? journal.providerCalls.findLast((call) => (id ? call.callId === id : call.name === name))
    : Object.assign(newCall(journal, id, name, input), { startedAt, isProviderTool: true });
  if (!record) return;
  if (!isResult) journal.providerCalls.push(record);
  record.result = journal.content.value(output, record.files);
  const failure = isObject(output) ? output.error_code : undefined;
  finish(journal, record, failure ? journal.content.error(failure) : undefined);
}

function newStep(
  journal: Journal,
  { provider, model }: { provider: Pick<Target['provider'], 'id'>; model: string },
): StepRecord {
  const record: StepRecord = {
    ...begin(),
    type: 'step',
    provider: provider.id,
    model,
    text: '',
    reasoning: '',
    requestedCalls: [],
    usage: sumUsage(),
    failedAttempts: [],
    files: [],
  };
  journal.steps++;
  journal.save((journal.step = record));
  return record;
}

function fillStep({ content }: Journal, record: StepRecord, step: Step): void {
  const { provider, model, stopReason, cached, message } = step;
  Object.assign(record, { provider, model, stopReason, cached, usage: sumUsage(step.usage) });
  record.text = content.text(textOf(message.parts));
  record.reasoning = content.text(textOf(message.parts, 'reasoning'));
  record.requestedCalls = partsOf(message.parts, 'tool-call').map(({ id, name, arguments: input }) => ({
    id,
    name,
    arguments: content.value(input),
  }));
  content.value(partsOf(message.parts, 'media'), record.files);
}

function newCall(journal: Journal, callId: string | undefined, name: string, input: unknown): ToolCallRecord {
  const record: ToolCallRecord = { ...begin(), type: 'tool-call', callId, name, files: [] };
  record.arguments = journal.content.value(input, record.files);
  journal.save(record);
  return record;
}

const begin = (): RecordSpan => ({ state: 'processing', startedAt: Date.now(), durationMs: 0 });

function finish(journal: Journal, record: StepRecord | ToolCallRecord, error?: RecordedError): void {
  record.state = error ? 'failed' : 'completed';
  record.error = error;
  record.durationMs = Date.now() - record.startedAt;
  journal.save(record);
}

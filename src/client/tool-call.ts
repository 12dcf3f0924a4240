import { abortable } from '../core/async.js';
import { randomId } from '../core/bytes.js';
import { messageOf, throwIfAborted } from '../core/errors.js';
import { isObject } from '../core/json.js';
import type { Citation, ToolResultPart } from '../core/messages.js';
import type { Remote, RemoteToolOptions } from '../core/provider.js';
import { errorResult } from '../core/tool-outcome.js';
import { cite } from '../providers/citations.js';
import { handlersOf, runLayer, type ToolCallContext } from './middleware.js';
import { baseContext, type Scope } from './scope.js';
import { toToolResult } from './tool-result.js';
import { ToolError, type RunningToolContext } from './tool.js';
import type { Verdict } from './verdict.js';

export interface ExecuteOptions extends Required<RemoteToolOptions> {
  step: number;
  /** Stands in for the tool, where that runs on a server. */
  remote?: Pick<Remote, 'runTool'>;
}

/**
 * Answers a call through the tool middleware. Any approval has been given by now. The tool's failure
 * is a result, so a rejection comes from middleware, an abort or the way to a server.
 */
export async function executeCall(
  scope: Scope,
  verdict: Verdict,
  options: ExecuteOptions,
): Promise<ToolResultPart> {
  const { call, tool } = verdict;
  const { step, remote, ...toolOptions } = options;
  const { idempotencyKey = randomId() } = call;

  async function run(context: ToolCallContext): Promise<ToolResultPart> {
    throwIfAborted(context.signal);
    return remote
      ? remote.runTool(context.call, context.signal, toolOptions)
      : runHere(scope, verdict, context, toolOptions);
  }

  const context = { ...baseContext(scope), step, call, tool, idempotencyKey };
  try {
    return await runLayer(
      handlersOf<ToolCallContext, ToolResultPart>(scope.middleware, 'tool'),
      context,
      run,
      (value) => settleResult(call.id, value),
    );
  } catch (error) {
    if (error instanceof ToolError) return errorResult(call.id, wordsOf(error));
    throw error;
  }
}

async function runHere(
  scope: Scope,
  verdict: Verdict,
  { call, meta, signal, conversationId, idempotencyKey }: ToolCallContext,
  { numbering, onProgress }: Required<RemoteToolOptions>,
): Promise<ToolResultPart> {
  const { client } = scope;
  const citations: Citation[] = [];
  let isRunning = true;
  const context: RunningToolContext = {
    call,
    meta,
    signal,
    client,
    conversationId,
    idempotencyKey: idempotencyKey!,
    cite: (source) => cite(source, citations, numbering),
    progress(value) {
      // The value goes through JSON here too, so that it is the same as from a server.
      if (isRunning) onProgress(JSON.parse(JSON.stringify(value) ?? 'null'));
    },
  };

  try {
    if (verdict.kind === 'reject') throw verdict.error;
    const { tool } = verdict;
    if (!tool?.run) throw new ToolError(`The tool "${call.name}" cannot run here.`);
    const value = await abortable(tool.run(call.arguments, context), signal);
    const result = await toToolResult(call.id, value);
    return citations.length ? { ...result, citations: [...citations] } : result;
  } catch (failure) {
    throwIfAborted(signal);
    await client.options.onToolError?.(failure, context);
    await scope.onToolError?.(failure, context);
    if (failure instanceof ToolError) return errorResult(call.id, wordsOf(failure));
    const words = scope.hidesErrors ? '' : messageOf(failure ?? '');
    return errorResult(call.id, words || 'The tool failed.');
  } finally {
    isRunning = false;
  }
}

const wordsOf = ({ code, message }: ToolError) => (code ? `${code}: ${message}` : message);

/** Middleware may return a result, or whatever a tool may. */
async function settleResult(callId: string, value: unknown): Promise<ToolResultPart> {
  if (!isObject(value) || value.type !== 'tool-result') return toToolResult(callId, value);
  const result = value as unknown as ToolResultPart;
  // Middleware that changes `isError` may leave the former outcome beside it.
  const failure = result.outcome === 'done' ? undefined : result.outcome;
  return { ...result, callId, outcome: result.isError ? (failure ?? 'failed') : 'done' };
}

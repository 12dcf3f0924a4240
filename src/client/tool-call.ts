import { abortable } from '../core/async.js';
import { messageOf, throwIfAborted } from '../core/errors.js';
import { isObject } from '../core/json.js';
import { type ToolCallPart, type ToolResultPart } from '../core/messages.js';
import { errorResult } from '../core/tool-outcome.js';
import type { Remote } from '../core/provider.js';
import { compileSchema } from '../schema/compile.js';
import { runLayer, type ToolCallContext } from './middleware.js';
import { baseContext, type Scope } from './scope.js';
import { toToolResult } from './tool-result.js';
import { ToolError, type Tool, type Tools } from './tool.js';

export interface PreparedCall {
  /** With its arguments as the tool's schema gives them. */
  call: ToolCallPart;
  tool?: Tool;
  needsApproval?: boolean;
  /** Why it cannot run. */
  error?: unknown;
}

/** Finds a call's tool, checks its arguments, and says whether a person must be asked. */
export async function prepareCall(tools: Tools = {}, call: ToolCallPart): Promise<PreparedCall> {
  if (call.ticket) return { call, needsApproval: call.needsApproval };
  const tool = Object.hasOwn(tools, call.name) ? tools[call.name] : undefined;
  try {
    if (!tool) {
      const message = `There is no tool "${call.name}". The tools are: ${Object.keys(tools).join(', ')}.`;
      throw new ToolError(message, { code: 'unknown_tool' });
    }
    const { value, problem } = !isObject(call.arguments)
      ? { problem: 'they must be a JSON object' }
      : tool.input
        ? await compileSchema(tool.input, call.name).check(call.arguments)
        : { value: {} };
    if (problem !== undefined)
      throw new ToolError(`Invalid arguments: ${problem}`, { code: 'invalid_arguments' });
    const rule = tool.needsApproval;
    const needsApproval = typeof rule === 'function' ? await rule(value) : rule;
    return { call: { ...call, arguments: value }, tool, needsApproval };
  } catch (error) {
    return { call, tool, error: error ?? new Error() };
  }
}

export interface ExecuteOptions {
  step: number;
  /** Runs calls that have a ticket. */
  remote?: Remote;
  /** On a server: give the text of a `ToolError` and of no other exception. */
  hidesErrors?: boolean;
}

/** Runs a call through the tool middleware. The tool's failure is a result; only middleware and aborts throw. */
export function executeCall(
  scope: Scope,
  { call, tool, error }: PreparedCall,
  { step, remote, hidesErrors }: ExecuteOptions,
): Promise<ToolResultPart> {
  const { client } = scope;

  async function run({ call, meta, signal }: ToolCallContext): Promise<ToolResultPart> {
    throwIfAborted(signal);
    if (call.ticket && remote) return remote.runTool(call, signal);
    const context = { call, meta, signal, client };
    try {
      if (error) throw error;
      if (!tool?.run) throw new ToolError(`The tool "${call.name}" cannot run here.`);
      return await toToolResult(call.id, await abortable(tool.run(call.arguments, context), signal));
    } catch (failure) {
      throwIfAborted(signal);
      await client.options.onToolError?.(failure, context);
      await scope.onToolError?.(failure, context);
      if (!(failure instanceof ToolError)) {
        return errorResult(call.id, (!hidesErrors && messageOf(failure)) || 'The tool failed.');
      }
      return errorResult(call.id, failure.code ? `${failure.code}: ${failure.message}` : failure.message);
    }
  }

  return runLayer(
    scope.middleware.map((middleware) => middleware.tool?.bind(middleware)),
    { ...baseContext(scope), step, call, tool },
    run,
    (value) =>
      isObject(value) && value.type === 'tool-result'
        ? { ...(value as unknown as ToolResultPart), callId: call.id }
        : toToolResult(call.id, value),
  );
}

import type { Middleware } from '../../client/middleware.js';
import type { Scope } from '../../client/scope.js';
import { executeCall, type ExecuteOptions } from '../../client/tool-call.js';
import type { Tool } from '../../client/tool.js';
import type { Verdict } from '../../client/verdict.js';
import { onAbort } from '../../core/async.js';
import { throwIfAborted } from '../../core/errors.js';
import type { ToolResultPart } from '../../core/messages.js';

/**
 * As `executeCall`, but it waits for a tool that goes on after the scope's signal has aborted, since that
 * tool's result is the truth about what happened. The result passes the middleware as any other does.
 */
export function executePastStop(
  scope: Scope,
  verdict: Verdict,
  options: ExecuteOptions,
  onBegin: () => void,
): Promise<ToolResultPart> {
  const { tool } = verdict;
  const givingUp = new AbortController();
  let toolSignal = scope.signal;

  const run: Tool['run'] = async (input, context) => {
    try {
      return await tool?.run?.(input, { ...context, signal: toolSignal });
    } catch (error) {
      // A tool that throws because it was stopped has not said what it had done by then.
      if (toolSignal.aborted) givingUp.abort(toolSignal.reason);
      throw error;
    }
  };

  const showRealTool: Middleware = { tool: (context, next) => next({ ...context, tool }) };
  const outlastStop: Middleware = {
    tool(context, next) {
      toolSignal = context.signal;
      throwIfAborted(scope.signal);
      throwIfAborted(toolSignal);
      onBegin();
      // Middleware that aborts a signal of its own does not want to wait.
      const forget = onAbort(toolSignal, () => scope.signal.aborted || givingUp.abort(toolSignal.reason));
      return next({ ...context, signal: givingUp.signal }).finally(forget);
    },
  };

  const middleware = [showRealTool, ...scope.middleware, outlastStop];
  const watched = tool?.run ? { ...verdict, tool: { ...tool, run } } : verdict;
  return executeCall({ ...scope, middleware }, watched, options);
}

import type { BaseContext, Middleware } from '../../client/middleware.js';
import type { ToolCall, ToolResultPart } from '../../core/messages.js';

/** The recorder's middleware has this too. The key is shared, so that it works across copies of the package. */
export const onUnrunCall = Symbol.for('llm-elements.onUnrunCall');

export interface HearsUnrunCalls {
  [onUnrunCall]?: (context: BaseContext, call: ToolCall, result: ToolResultPart) => void;
}

/** A declined call passes no middleware, and in a voice call no later step shows its result. So records are told. */
export function recordUnrunCall(
  scope: BaseContext & { middleware: readonly (Middleware & HearsUnrunCalls)[] },
  call: ToolCall,
  result: ToolResultPart,
): void {
  for (const middleware of scope.middleware) middleware[onUnrunCall]?.(scope, call, result);
}

// What an agent has in text and lacks in a call, whatever the vendor.
import type { Agent } from '../client/agent.js';
import type { Middleware } from '../client/middleware.js';
import type { Tools } from '../client/tool.js';
import { maxText } from './text-limit.js';

/** About what a call's context comes to. */
const contextTokens = maxText / 4;

export function agentWarnings(
  { providerTools = [], history }: Agent,
  middleware: readonly Middleware[],
): string[] {
  const ofTools = providerTools.length ? ['A call cannot use provider tools, so they were left out.'] : [];
  const hasSmallWindow = history && (history.maxTokens ?? Infinity) < contextTokens;
  const ofWindow = hasSmallWindow
    ? [`A call takes up to ${maxText} characters as context, whatever history.maxTokens is.`]
    : [];
  return [...ofTools, ...ofWindow, ...middleware.flatMap(middlewareWarnings)];
}

function middlewareWarnings(middleware: Middleware): string[] {
  const { name = 'unnamed', watchesOnly, holdsStream } = middleware;
  if (watchesOnly) return [];
  if ('step' in middleware) return [`A call has no steps, so the step layer of "${name}" does not run.`];
  const needsReply = 'agent' in middleware || holdsStream;
  return needsReply
    ? [`A call gives middleware no reply, so "${name}" can change only its settings and tools.`]
    : [];
}

export const unanswerableWarnings = (tools: Tools): string[] =>
  Object.keys(tools)
    .filter((name) => !tools[name]?.run)
    .map((name) => `The tool "${name}" has no run, and nobody can answer it in a call.`);

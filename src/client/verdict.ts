import { isObject } from '../core/json.js';
import type { ToolCallPart } from '../core/messages.js';
import { compileSchema } from '../schema/compile.js';
import { ToolError, type Tool } from './tool.js';
import type { Toolbox } from './toolbox.js';

/** What happens to a tool call. */
export type Verdict = {
  /** With its arguments as the tool's schema gives them. */
  call: ToolCallPart;
  /** Absent for a tool that was not on offer, and for one that runs on a server. */
  tool?: Tool;
} & (
  | { kind: 'run' }
  /** It runs once a person has approved it. */
  | { kind: 'ask' }
  /** The caller answers it. On a companion that is the page, which must ask first where `needsApproval` says so. */
  | { kind: 'leave'; needsApproval: boolean }
  /** The model is told of the error. */
  | { kind: 'reject'; error: unknown }
);

/** The one place that decides about a call, on every route. */
export async function judgeCall(call: ToolCallPart, toolbox: Toolbox): Promise<Verdict> {
  // The server that gave the ticket has judged the call.
  if (call.ticket) return { kind: call.needsApproval ? 'ask' : 'run', call };

  const isKnown = Object.hasOwn(toolbox.tools, call.name);
  if (!isKnown && toolbox.leavesUnknown) return { kind: 'leave', call, needsApproval: false };
  const tool = isKnown && toolbox.offered.includes(call.name) ? toolbox.tools[call.name] : undefined;
  if (!tool) return rejectUnknown(call, toolbox.offered);

  try {
    const input = await checkArguments(tool, call);
    const checked = { ...call, arguments: input };
    const rule = tool.needsApproval;
    const isRuleMet = typeof rule === 'function' ? await rule(input) : rule;
    const needsApproval = Boolean(isRuleMet || call.needsApproval);
    if (!tool.run) return { kind: 'leave', call: checked, tool, needsApproval };
    return { kind: needsApproval ? 'ask' : 'run', call: checked, tool };
  } catch (error) {
    return { kind: 'reject', call, tool, error };
  }
}

export function rejectUnknown(call: ToolCallPart, offered: readonly string[]): Verdict {
  const message = `There is no tool "${call.name}". The tools are: ${offered.join(', ')}.`;
  return { kind: 'reject', call, error: new ToolError(message, { code: 'unknown_tool' }) };
}

async function checkArguments({ input }: Tool, call: ToolCallPart): Promise<unknown> {
  const invalid = (problem: string) =>
    new ToolError(`Invalid arguments: ${problem}`, { code: 'invalid_arguments' });
  if (!isObject(call.arguments)) throw invalid('they must be a JSON object');
  if (!input) return {};
  const { value, problem } = await compileSchema(input, call.name).check(call.arguments);
  if (problem !== undefined) throw invalid(problem);
  return value;
}

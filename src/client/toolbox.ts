import { abortable } from '../core/async.js';
import { messageOf, throwIfAborted } from '../core/errors.js';
import { setOwn } from '../core/json.js';
import { limits } from '../core/limits.js';
import type { Agent } from './agent.js';
import { baseContext, type Scope } from './scope.js';
import { toolSpecs, type Tools, type ToolSource } from './tool.js';

/** The tools of one step, or of one connection of a call. */
export interface Toolbox {
  tools: Tools;
  /** The names that the model was told of. Middleware may have hidden the others. */
  offered: readonly string[];
  /** A call of a tool that is not here is the caller's to answer, and no mistake of the model's. */
  leavesUnknown: boolean;
  warnings: string[];
}

/** Joins the tools that were given by name and those that the sources give now. */
export async function resolveTools(
  scope: Scope,
  { tools: named, toolSources = [] }: Pick<Agent, 'tools' | 'toolSources'>,
  step: number,
): Promise<Toolbox> {
  const tools = { ...named };
  const warnings: string[] = [];
  const answers = await Promise.allSettled(toolSources.map((source) => askSource(scope, source, step)));
  throwIfAborted(scope.signal);

  for (const [index, answer] of answers.entries()) {
    const source = `Tool source ${index + 1}`;
    if (answer.status === 'rejected') {
      warnings.push(`${source} failed: ${messageOf(answer.reason)}`);
      continue;
    }
    // Tools begin the prefix that a vendor caches, and a source may give them in any order.
    for (const name of Object.keys(answer.value).sort()) {
      if (Object.hasOwn(tools, name))
        warnings.push(`${source} has a tool "${name}" too, so it was left out.`);
      else setOwn(tools, name, answer.value[name]);
    }
  }

  const offered = Object.keys(tools);
  return { tools, offered, leavesUnknown: !offered.length && !toolSources.length, warnings };
}

async function askSource(scope: Scope, source: ToolSource, step: number): Promise<Tools> {
  const { client, signal } = scope;
  const answer = abortable(source.tools({ ...baseContext(scope), client, step }), signal);
  const tools = { ...(await abortable(answer, AbortSignal.timeout(limits.toolSourceWait))) };
  // A malformed tool fails here, where it costs a warning, and not in the request.
  toolSpecs(tools);
  return tools;
}

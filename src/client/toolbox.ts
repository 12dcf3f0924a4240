import { abortable } from '../core/async.js';
import { messageOf, throwIfAborted } from '../core/errors.js';
import { isObject, setOwn } from '../core/json.js';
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
}

/** Milliseconds that a source may take, where the client sets no `timeout.connect`. */
const sourcePatience = 30_000;

/** Joins the tools that were given by name and those that the sources give now. */
export async function resolveTools(
  scope: Scope,
  { tools: named = {}, toolSources = [] }: Pick<Agent, 'tools' | 'toolSources'>,
  step: number,
): Promise<Toolbox & { warnings: string[] }> {
  const tools = { ...named };
  const warnings: string[] = [];
  const answers = await Promise.allSettled(toolSources.map((source) => askSource(scope, source, step)));
  throwIfAborted(scope.signal);

  for (const [index, answer] of answers.entries()) {
    const source = `Tool source ${index + 1}`;
    if (answer.status === 'rejected') {
      scope.server?.report(answer.reason);
      const cause = scope.server ? '' : ` ${messageOf(answer.reason)}`;
      warnings.push(`${source} failed, so its tools were left out.${cause}`);
      continue;
    }
    for (const [name, tool] of Object.entries(answer.value)) {
      // A browser must not be able to put a tool of its own in the place of the server's.
      const isFromPage = scope.server?.pageTools.includes(name) && !tools[name]?.run;
      const isTaken = Object.hasOwn(tools, name) && !isFromPage;
      if (isTaken) warnings.push(`${source} has a tool "${name}" too, which was left out.`);
      else setOwn(tools, name, tool);
    }
  }

  const offered = Object.keys(tools);
  return { tools, offered, leavesUnknown: !offered.length && !toolSources.length, warnings };
}

async function askSource(scope: Scope, source: ToolSource, step: number): Promise<Tools> {
  const { client, signal } = scope;
  const patience = Math.min(Math.ceil(client.timeout?.connect ?? sourcePatience), 1e9);
  const answer = abortable(source.tools({ ...baseContext(scope), client, step }), signal);
  const tools = await abortable(answer, AbortSignal.timeout(patience));
  if (!isObject(tools)) throw new TypeError('tools() must give tools by name.');
  // A malformed tool fails here, where it costs a warning, and not in the request.
  toolSpecs(tools);
  return tools;
}

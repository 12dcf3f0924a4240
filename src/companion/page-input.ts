// The little that a browser may add to an agent's settings, in a chat and in a call.
import type { Agent } from '../client/agent.js';
import type { Tools } from '../client/tool.js';
import type { JsonSchema } from '../core/json.js';
import type { ToolSpec, Variables } from '../core/provider.js';
import type { Schema } from '../schema/standard.js';
import type { Caller } from './context.js';
import { digest } from './keyring.js';

const longestId = 200;

/** The page's tools that the agent does not have. One that the agent declares without `run` is there for the page to run. */
export function pageTools(specs: ToolSpec[] = [], { tools = {} }: Agent): Tools {
  const own = specs.filter(({ name }) => !Object.hasOwn(tools, name));
  // Tools begin the prefix that a vendor caches, and a page may add them in any order.
  own.sort((a, b) => (a.name < b.name ? -1 : 1));
  return Object.fromEntries(
    own.map(({ name, description, parameters }) => [name, { description, input: shown(parameters) }]),
  );
}

export const ignoredToolWarning = (name: string): string =>
  `The agent has its own tool "${name}", so the page's was ignored.`;

/** Those from `authorize` win over the page's. */
export function allowedVariables(
  given: Variables = {},
  agent: Agent,
  caller: Caller,
  warnings: Set<string>,
): Variables {
  const isPublic = (name: string) => agent.publicVariables?.includes(name) ?? false;
  const ignored = Object.keys(given).find((name) => !isPublic(name));
  if (ignored !== undefined)
    warnings.add(
      `Variables that are not among the agent's publicVariables, such as "${ignored}", were ignored.`,
    );
  const allowed = Object.entries(given).filter(([name]) => isPublic(name));
  return { ...Object.fromEntries(allowed), ...caller.variables };
}

/** A browser may send any id, so the caller's key sets it apart from the same id of another caller. */
export async function scopedConversationId(
  { key }: Pick<Caller, 'key'>,
  id?: string,
): Promise<string | undefined> {
  if (id === undefined) return undefined;
  return `${key}:${id.length > longestId ? await digest(id) : id}`;
}

/** A page's schema is shown to the model and never run here, where one of its patterns could hang the server. */
export const shown = (json: JsonSchema): Schema => ({
  '~standard': { jsonSchema: { input: () => json }, validate: (value) => ({ value }) },
});

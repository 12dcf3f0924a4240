// What a run that works for a browser does otherwise than one in a page.
import type { RunRequest } from '../../client/agent.js';
import type { Scope } from '../../client/scope.js';
import { ToolError, type ToolSource } from '../../client/tool.js';
import { resolveTools, type Toolbox } from '../../client/toolbox.js';
import { setOwn } from '../../core/json.js';

type Report = (error: unknown) => void;

/** The words of a tool's exception go to the owner, and no further. */
export function hidingErrors(scope: Scope, report: Report): Scope {
  return {
    ...scope,
    hidesErrors: true,
    onToolError(error, context) {
      if (!(error instanceof ToolError)) report(error);
      return scope.onToolError?.(error, context);
    },
  };
}

/** As `resolveTools`, but a browser cannot put a tool of its own, one of `pageNames`, in the place of a source's. */
export async function resolveServerTools(
  scope: Scope,
  { tools = {}, toolSources = [] }: RunRequest,
  { step, report, pageNames = [] }: { step: number; report: Report; pageNames?: string[] },
): Promise<Toolbox> {
  const isFromPage = (name: string) => pageNames.includes(name) && !tools[name]?.run;
  const own = Object.fromEntries(Object.entries(tools).filter(([name]) => !isFromPage(name)));
  const quietSources = toolSources.map((source) => withoutErrorWords(source, report));
  const toolbox = await resolveTools(scope, { tools: own, toolSources: quietSources }, step);
  for (const name of Object.keys(tools).filter(isFromPage))
    if (!Object.hasOwn(toolbox.tools, name)) setOwn(toolbox.tools, name, tools[name]);
  const offered = Object.keys(toolbox.tools);
  return { ...toolbox, offered, leavesUnknown: toolbox.leavesUnknown && !offered.length };
}

/** A source's failure becomes a warning, which the browser sees. */
function withoutErrorWords(source: ToolSource, report: Report): ToolSource {
  return {
    async tools(context) {
      try {
        return await source.tools(context);
      } catch (error) {
        report(error);
        throw new Error("The companion's log has the cause.");
      }
    },
  };
}

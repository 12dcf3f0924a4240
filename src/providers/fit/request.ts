import { LlmError } from '../../core/errors.js';
import type { JsonObject } from '../../core/json.js';
import type { Message } from '../../core/messages.js';
import type { ProviderRequest, ToolSpec } from '../../core/provider.js';
import { fitMessages, type HistoryRules } from './history.js';
import { portableName } from './names.js';

/** A request in terms that one model takes. It is a copy, which a protocol may change further. */
export interface FittedRequest extends ProviderRequest {
  /** The function tools, under their aliases. */
  tools: ToolSpec[];
  /** Entries for the vendor's `tools` that need no translation. */
  nativeTools: JsonObject[];
  /** The caller's name for each tool, by its alias. */
  toolNames: Map<string, string>;
  /** The messages as they are stored. */
  history: Message[];
  /** The caller's `providerOptions` for this provider. */
  ownOptions?: JsonObject;
  warnings: string[];
}

export function fitRequest(
  original: ProviderRequest,
  target: HistoryRules & { id: string; kind: string },
): FittedRequest {
  const { id, kind } = target;
  const { model, toolChoice, schema } = original;
  if (!model) throw new LlmError('invalid_request', `${id} has no default model. Name one.`);
  const tools: ToolSpec[] = [];
  const nativeTools: JsonObject[] = [];
  const warnings: string[] = [];
  const aliases = new Map<string, string>();
  const toolNames = new Map<string, string>();

  for (const tool of original.tools ?? []) {
    const native = tool.native?.[kind];
    const name = typeof native?.name === 'string' ? native.name : portableName(tool.name);
    const { $schema: _, ...parameters } = tool.parameters;
    if (native) nativeTools.push(native);
    else tools.push({ name, description: tool.description, parameters });
    aliases.set(tool.name, name);
    toolNames.set(name, tool.name);
  }
  // A vendor refuses the same tool twice, so the last of each name stands.
  for (const tool of new Map(original.providerTools?.map((each) => [each.name, each])).values()) {
    const native = tool.native[kind];
    if (native) {
      nativeTools.push(native);
      warnings.push(...(tool.warnings?.[kind] ?? []));
    } else {
      warnings.push(`${id} has no ${tool.name}, so it was left out.`);
    }
  }

  const toolName = (name: string) => aliases.get(name) ?? portableName(name);
  const choice = typeof toolChoice === 'object' ? { name: toolName(toolChoice.name) } : toolChoice;
  return {
    ...original,
    history: original.messages,
    instructions: original.instructions?.trim() ? original.instructions : undefined,
    messages: fitMessages(original.messages, { ...target, model, toolName, warnings }),
    toolChoice: tools.length + nativeTools.length > 0 ? choice : undefined,
    schema: schema && { ...schema, name: portableName(schema.name) },
    tools,
    nativeTools,
    toolNames,
    ownOptions: original.providerOptions?.[id],
    warnings,
  };
}

export const nonEmpty = <Item>(items: Item[]): Item[] | undefined => (items.length ? items : undefined);

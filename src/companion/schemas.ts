import * as z from 'zod';
import { smallestWindow } from '../conversation/summary/room.js';
import { listOf, Misfit, optional, shape, text } from '../core/checks.js';
import { isObject, type JsonObject } from '../core/json.js';
import { limits as coreLimits } from '../core/limits.js';
import { messageChecks } from '../core/message-checks.js';
import type { MediaPart, Message } from '../core/messages.js';
import { isName } from '../providers/companion/attachment-names.js';
import { referenceTarget } from '../schema/reference.js';
import type { CompanionLimits } from './limits.js';
import { createLists, type Lists } from './lists.js';
import { Refusal } from './refusal.js';
import { createCallSchemas } from './voice/bodies.js';

export type Schemas = ReturnType<typeof createSchemas>;

export type ChatBody = z.infer<Schemas['chat']>;

/** Of a reply or a tool's run. The browser chooses it, and it counts only together with the caller. */
export const idPattern = '[\\w-]{16,64}';

const longestLabel = 512;

/** What a browser may send. Any field that is not named here is dropped. */
export function createSchemas(limits: CompanionLimits) {
  const lists = createLists(limits);
  const { list, record } = lists;
  const id = z.string().regex(new RegExp(`^${idPattern}$`));
  const label = z.string().max(longestLabel);
  const json = z.unknown().optional();
  const object = z.record(z.string(), z.unknown());
  const toolName = z.string().min(1).max(128);
  const jsonSchema = object
    .refine((schema) => schema.type === 'object', 'its type must be "object"')
    .transform(checkReferences);
  const variable = z.union([z.string(), z.number(), z.boolean()]);

  const call = z.object({
    type: z.literal('tool-call'),
    id: z.string(),
    name: z.string(),
    arguments: z.unknown().default({}),
    ticket: z.string().max(65_536),
  });
  const toolRun = {
    stream: z.boolean().optional(),
    numbering: z
      .object({ next: z.int().min(1).max(1e9), known: record('sources', label, z.int().min(1).max(1e9)) })
      .optional(),
  };
  const description = z.string().optional();
  const tools = list('tools', z.object({ name: toolName, description, parameters: jsonSchema })).optional();
  const variables = record('variables', label, variable).optional();

  return {
    ...createCallSchemas(toolRun, lists),
    voice: z.object({
      id: id.optional(),
      resume: z.string().max(4096).optional(),
      conversationId: label.optional(),
      tools,
      variables,
    }),
    token: z.object({ agent: label.optional(), visitor: label.min(16).optional() }),
    user: z.object({
      id: z.union([z.string().min(1), z.number()]).optional(),
      meta: object.optional(),
      variables: z.record(z.string(), variable.optional()).optional(),
    }),
    tool: z.object({ id, call, isRepeat: z.boolean().optional(), ...toolRun }),
    chat: z.object({
      id,
      messages: list('messages', z.unknown())
        .refine((messages) => messages.length > 0, 'it must have a message')
        .transform((messages, context) => checkMessages(messages, context, lists)),
      conversationId: z.string().optional(),
      tools,
      toolChoice: z.union([z.enum(['auto', 'none', 'required']), z.object({ name: toolName })]).optional(),
      schema: z.object({ name: toolName, description, schema: jsonSchema }).optional(),
      variables,
      summaryWindow: z.int().min(smallestWindow).optional(),
      isFitted: z.boolean().optional(),
      isTrimmed: z.boolean().optional(),
      keepAttachments: z.boolean().optional(),
      // The agent decides these. They are read only to warn of them.
      model: json,
      instructions: json,
      maxTokens: json,
      temperature: json,
      reasoning: json,
      providerTools: json,
      providerOptions: json,
      promptCache: json,
    }),
  };
}

const checkHistory = listOf(
  shape<Message>({ ...messageChecks(checkMedia), provider: optional(shortText), model: optional(shortText) }),
);

/** A history comes again with each request, so to refuse a name that a model or a file gave would end it for good. */
function checkMessages(messages: unknown[], context: z.RefinementCtx, { checkCount }: Lists): Message[] {
  const parts = listsIn(messages, 'parts');
  checkCount('parts', parts.length + listsIn(parts, 'parts').length);
  checkCount('sources', listsIn(parts, 'citations').length);
  try {
    return checkHistory(messages, '');
  } catch (error) {
    // Nothing else throws but the limit on nesting.
    if (!(error instanceof Misfit)) throw new Refusal(413, 'limit', (error as Error).message);
    context.addIssue({
      code: 'custom',
      path: error.path.match(/\w+/g) ?? [],
      message: `it must be ${error.expected}`,
    });
    return z.NEVER;
  }
}

/** The items of each owner's list of that name. Nothing is checked yet, so what is no such list is passed over. */
const listsIn = (owners: unknown[], name: string): unknown[] =>
  owners.flatMap((owner) => (isObject(owner) && Array.isArray(owner[name]) ? owner[name] : []));

/** A chain of references is nesting too, which the depth of the body does not show and a provider recurses into. */
function checkReferences(root: JsonObject): JsonObject {
  const maxDepth = coreLimits.jsonDepth * 8;
  const seen = new Set<unknown>();
  function visit(value: unknown, depth: number): void {
    if (typeof value !== 'object' || !value || seen.has(value)) return;
    if (depth > maxDepth) {
      const message = `A schema's references lead deeper than ${maxDepth} levels (limits.jsonDepth).`;
      throw new Refusal(413, 'limit', message);
    }
    seen.add(value);
    if (isObject(value)) visit(referenceTarget(value, root), depth + 1);
    for (const child of Object.values(value)) visit(child, depth + 1);
  }
  visit(root, 0);
  return root;
}

function checkMedia({ data = '' }: MediaPart, path: string): void {
  if (!isName(data) && !isBase64(data)) throw new Misfit(`${path}.data`, 'base64');
}

function shortText(value: unknown, path: string): string {
  const checked = text(value, path);
  if (checked.length > longestLabel) throw new Misfit(path, `at most ${longestLabel} characters`);
  return checked;
}

/** One flat scan, since a pattern with groups overflows the stack on megabytes. */
function isBase64(data: string): boolean {
  const end = data.search(/[^A-Za-z\d+/]/);
  if (end < 0) return data.length % 4 !== 1;
  const isPadding = /^==?$/.test(data.slice(end));
  return isPadding && data.length % 4 === 0;
}

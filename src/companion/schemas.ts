import * as z from 'zod';
import type { CompanionLimits } from './limits.js';
import { createCallSchemas } from './voice/bodies.js';

export type Schemas = ReturnType<typeof createSchemas>;

export type ChatBody = z.infer<Schemas['chat']>;

/** Of a reply or a tool's run. The browser chooses it, and it counts only together with the caller. */
export const idPattern = '[\\w-]{16,64}';

/** What a browser may send. Any field that is not named here is dropped. */
export function createSchemas(limits: CompanionLimits) {
  const id = z.string().regex(new RegExp(`^${idPattern}$`));
  const label = z.string().max(512);
  const json = z.unknown().optional();
  const object = z.record(z.string(), z.unknown());
  const providerData = object.optional();
  const toolName = z.string().min(1).max(128);
  const jsonSchema = object.refine((schema) => schema.type === 'object', 'its type must be "object"');
  const variable = z.union([z.string(), z.number(), z.boolean()]);

  // A history comes again with each request, so to refuse a name that a model or a file gave would end it for good.
  const text = z.object({ type: z.literal('text'), text: z.string(), providerData });
  const media = z.object({
    type: z.literal('media'),
    mediaType: z.string(),
    name: z.string().optional(),
    data: z.string().refine(isBase64, 'it must be base64').optional(),
    url: z.string().optional(),
    providerData,
  });
  const call = z.object({
    type: z.literal('tool-call'),
    id: z.string(),
    name: z.string(),
    arguments: z.unknown().default({}),
    providerData,
  });
  const part = z.discriminatedUnion('type', [
    text,
    media,
    call,
    text.extend({ type: z.literal('reasoning') }),
    z.object({
      type: z.literal('tool-result'),
      callId: z.string(),
      parts: z.array(z.discriminatedUnion('type', [text, media])),
      isError: z.boolean().optional(),
      providerData,
    }),
    z.object({
      type: z.literal('provider-tool'),
      id: z.string().optional(),
      name: z.string(),
      input: json,
      output: json,
      isResult: z.boolean().optional(),
      providerData,
    }),
  ]);
  const message = z.object({
    role: z.enum(['system', 'developer', 'user', 'assistant', 'tool']),
    parts: z.array(part),
    provider: label.optional(),
    model: label.optional(),
    isCorrection: z.boolean().optional(),
  });
  const description = z.string().optional();
  const tools = z
    .array(z.object({ name: toolName, description, parameters: jsonSchema }))
    .max(limits.tools)
    .optional();
  const variables = z.record(label, variable).optional();

  return {
    ...createCallSchemas(),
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
    tool: z.object({ id, call: call.extend({ ticket: z.string().max(65_536) }) }),
    chat: z.object({
      id,
      messages: z.array(message).min(1).max(limits.messages),
      tools,
      toolChoice: z.union([z.enum(['auto', 'none', 'required']), z.object({ name: toolName })]).optional(),
      schema: z.object({ name: toolName, description, schema: jsonSchema }).optional(),
      variables,
      isTrimmed: z.boolean().optional(),
      // The agent decides these. They are read only to warn of them.
      model: json,
      instructions: json,
      maxTokens: json,
      temperature: json,
      reasoning: json,
      providerTools: json,
      providerOptions: json,
    }),
  };
}

/** One flat scan, since a pattern with groups overflows the stack on megabytes. */
function isBase64(text: string): boolean {
  const end = text.search(/[^A-Za-z\d+/]/);
  return end < 0 ? text.length % 4 !== 1 : text.length % 4 === 0 && /^==?$/.test(text.slice(end));
}

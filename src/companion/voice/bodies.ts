// What a browser may send to the routes of a call. `POST voice` shares fields with a chat, and is in ../schemas.ts.
import * as z from 'zod';
import type { Lists } from '../lists.js';

/** `toolRun` has the fields that a call's tool requests share with a chat's. */
export function createCallSchemas<ToolRun extends z.ZodRawShape>(toolRun: ToolRun, { list }: Lists) {
  const label = z.string().max(512);
  const count = z.int().min(0);
  const call = z.object({ id: label, name: label, arguments: z.unknown().default({}) });
  const checkpoint = z.object({
    revision: count,
    from: count,
    transcript: list(
      'callEntries',
      z.object({
        role: z.enum(['user', 'assistant']),
        content: z.string(),
        isInterrupted: z.boolean().optional(),
      }),
    ),
    toolCalls: list(
      'callEntries',
      call.extend({
        result: z.string().optional(),
        isError: z.boolean().optional(),
        outcome: z.enum(['declined', 'cancelled', 'interrupted']).optional(),
      }),
    ),
    usage: z.object({
      inputTokens: count,
      outputTokens: count,
      totalTokens: count,
      cachedInputTokens: count,
      reasoningTokens: count,
    }),
  });
  const end = z.object({
    reason: z.enum(['hang-up', 'remote-hang-up', 'page-hidden', 'time-limit', 'error']),
    // The text is cut and not refused, since a call must close whatever its error says.
    error: z
      .string()
      .transform((text) => text.slice(0, 2000))
      .optional(),
  });
  return {
    offer: z.object({ sdp: z.string().max(65_536).startsWith('v=0') }),
    callTool: z.object({ call, isApproved: z.boolean().optional(), ...toolRun }),
    checkpoint,
    close: z.object({
      checkpoint: checkpoint.optional(),
      end: end.optional(),
      summary: z.string().optional(),
    }),
  };
}

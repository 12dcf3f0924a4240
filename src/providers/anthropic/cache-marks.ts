import type {
  BetaCacheControlEphemeral,
  MessageCreateParams,
} from '@anthropic-ai/sdk/resources/beta/messages';
import { cacheMark, previousInput } from '../fit/prompt-cache.js';
import type { FittedRequest } from '../fit/request.js';

/**
 * Claude reads only prefixes that ended at a mark, and takes four marks. Those on the tools and the
 * instructions serve other conversations too, and the one on the body stands for the last block.
 */
export function markForCache(body: MessageCreateParams, request: FittedRequest): void {
  const mark = cacheMark<BetaCacheControlEphemeral>(request);
  if (!mark) return;
  if (request.instructions) body.system = [{ type: 'text', text: request.instructions }];
  for (const blocks of [body.tools, body.system, previousInput(body.messages)?.content]) {
    // The block is copied, since it may be the caller's own declaration of a tool.
    if (Array.isArray(blocks)) blocks.push({ ...blocks.pop(), cache_control: mark } as never);
  }
  body.cache_control = mark;
}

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
  const { instructions, tools } = request;
  if (instructions) body.system = [{ type: 'text', text: instructions }];
  // The vendor's own tools come after ours, and a deferred one refuses a mark.
  const lastFunction = body.tools?.[tools.length - 1];
  const previous = previousInput(body.messages)?.content?.at(-1);
  for (const marked of [lastFunction, body.system?.[0], previous, body])
    if (typeof marked === 'object') Object.assign(marked, { cache_control: mark });
}

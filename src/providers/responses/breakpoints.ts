import type { EasyInputMessage, ResponseCreateParams } from 'openai/resources/responses/responses';
import { previousInput } from '../fit/prompt-cache.js';
import type { FittedRequest } from '../fit/request.js';

/**
 * From GPT-5.6 on, only a prefix that ended at a breakpoint is read, and a write costs extra. The
 * vendor sets one at the last message. One on the instructions serves other conversations too.
 */
export function setBreakpoints(
  body: ResponseCreateParams,
  { promptCache, instructions }: FittedRequest,
): void {
  if (promptCache === false) body.prompt_cache_options = { mode: 'explicit' };
  const { input } = body;
  if (!promptCache || !Array.isArray(input)) return;
  // The field for instructions cannot hold a breakpoint.
  if (instructions) input.unshift({ role: 'developer', content: instructions });
  body.instructions = undefined;
  for (const message of [input[0], previousInput(input)] as (EasyInputMessage | undefined)[]) {
    if (!message?.role || message.role === 'assistant') continue;
    if (typeof message.content === 'string')
      message.content = [{ type: 'input_text', text: message.content }];
    message.content.at(-1)!.prompt_cache_breakpoint = { mode: 'explicit' };
  }
}

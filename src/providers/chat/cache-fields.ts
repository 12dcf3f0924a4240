import type { ChatCompletionMessageParam } from 'openai/resources/chat/completions';
import type { JsonObject } from '../../core/json.js';
import { cacheKey, cacheMark, previousInput } from '../fit/prompt-cache.js';
import type { FittedRequest } from '../fit/request.js';
import { asObjects } from '../wire.js';
import type { ChatRules } from './index.js';

/** The fields that ask this server to cache the prompt. Marks go on blocks, so they give the messages anew. */
export function cacheFields(
  request: FittedRequest,
  messages: ChatCompletionMessageParam[],
  { promptCache }: ChatRules,
): JsonObject {
  if (promptCache === 'key') return { prompt_cache_key: cacheKey(request) };
  const mark = promptCache === 'marks' && cacheMark<JsonObject>(request);
  if (!mark) return {};
  const marked = [messages.find(({ role }) => role === 'system'), previousInput(messages)];
  return {
    messages: messages.map((message) => (marked.includes(message) ? withMark(message, mark) : message)),
    // This one stands for the last block.
    cache_control: mark,
  };
}

function withMark({ role, content }: ChatCompletionMessageParam, mark: JsonObject): JsonObject {
  const blocks = typeof content === 'string' ? [{ type: 'text', text: content }] : asObjects(content);
  return { role, content: [...blocks.slice(0, -1), { ...blocks.at(-1), cache_control: mark }] };
}

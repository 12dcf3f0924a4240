import type {
  ChatCompletionAssistantMessageParam,
  ChatCompletionContentPart,
  ChatCompletionCreateParams,
  ChatCompletionMessageParam,
  ChatCompletionTool,
} from 'openai/resources/chat/completions';
import type { JsonObject } from '../../core/json.js';
import { partsOf, textOf, type Message, type Part } from '../../core/messages.js';
import { mediaUrl } from '../fit/history.js';
import { nonEmpty, type FittedRequest } from '../fit/request.js';
import { strictOutput } from '../fit/strict.js';
import { alternateTurns, instructChoice, instructSchema, joinTexts } from '../fit/turns.js';
import { fitEffort } from '../models.js';
import { verbatim } from '../wire.js';
import { cacheFields } from './cache-fields.js';
import type { ChatRules } from './index.js';

/** The body as OpenAI defines it, and apart from it the fields that only this server knows. */
export function chatBody(
  request: FittedRequest,
  rules: ChatRules,
): { body: ChatCompletionCreateParams; extra: JsonObject } {
  const turns = alternateTurns(request, (_, after) => !!rules.takesLateSystem && !!after);
  const effort = fitEffort(request, rules.efforts);
  if (rules.lacksForcedChoice?.(effort)) instructChoice(request);
  const format = responseFormat(request, rules);
  const { instructions, toolChoice, stream } = request;
  const messages = turns.flatMap((turn, index) => toMessages(turn, turns[index - 1], rules));
  if (instructions) messages.unshift({ role: 'system', content: instructions });

  const body: ChatCompletionCreateParams = {
    model: request.model,
    messages,
    tools: nonEmpty<ChatCompletionTool>([
      // Few servers know `strict`, and some refuse it.
      ...request.tools.map(({ parameters, ...tool }) => ({
        type: 'function' as const,
        function: { ...tool, parameters: { properties: {}, ...parameters } },
      })),
      ...request.nativeTools.map(verbatim<ChatCompletionTool>),
    ]),
    tool_choice: typeof toolChoice === 'object' ? { type: 'function', function: toolChoice } : toolChoice,
    response_format: format,
    reasoning_effort: rules.effortFields ? undefined : effort,
    temperature: request.temperature,
    [rules.maxTokensField ?? 'max_tokens']: request.maxTokens,
    stream,
    stream_options: stream && !rules.lacksStreamOptions ? { include_usage: true } : undefined,
  };
  const extra = {
    ...cacheFields(request, messages, rules),
    ...(effort && rules.effortFields?.(effort)),
    ...(toolChoice === 'required' && { tool_choice: rules.requiredChoice ?? toolChoice }),
  };
  return { body, extra };
}

function responseFormat(
  request: FittedRequest,
  rules: ChatRules,
): ChatCompletionCreateParams['response_format'] {
  if (!request.schema) return;
  const isBlocked = rules.lacksFormatWithTools && request.tools.length > 0;
  if (!isBlocked && !rules.lacksJsonSchema)
    return { type: 'json_schema', json_schema: strictOutput(request.schema) };
  instructSchema(request);
  return isBlocked ? undefined : { type: 'json_object' };
}

function toMessages(
  { role, parts }: Message,
  before: Message | undefined,
  rules: ChatRules,
): ChatCompletionMessageParam[] {
  if (role === 'assistant') return [assistantMessage(parts, rules)];
  if (role === 'tool') {
    return partsOf(parts, 'tool-result').map((result) => ({
      role,
      tool_call_id: result.callId,
      content: joinTexts(result.parts),
    }));
  }
  if (role !== 'user') return [{ role: 'system', content: joinTexts(parts) }];
  // Plain text where possible: text-only servers refuse a list of parts.
  const content = parts.some((part) => part.type === 'media')
    ? parts.flatMap(toContentPart)
    : joinTexts(parts);
  const question = { role, content };
  const needsFiller = rules.needsTurnAfterResult && before?.role === 'tool';
  return needsFiller ? [{ role: 'assistant', content: 'Noted.' }, question] : [question];
}

function assistantMessage(parts: Part[], rules: ChatRules): ChatCompletionAssistantMessageParam {
  const calls = partsOf(parts, 'tool-call');
  const reasoning = partsOf(parts, 'reasoning').at(-1);
  const { isReasoningContent, details } = reasoning?.providerData ?? {};
  const noThoughts = rules.needsReasoningContent ? '' : undefined;
  const thoughts = isReasoningContent ? reasoning?.text : noThoughts;
  return {
    role: 'assistant',
    content: textOf(parts) || null,
    tool_calls: nonEmpty(
      calls.map(({ id, name, providerData, ...call }) => ({
        ...providerData,
        id,
        type: 'function',
        function: { name, arguments: JSON.stringify(call.arguments) },
      })),
    ),
    ...verbatim<object>({ reasoning_content: thoughts, reasoning_details: details }),
  };
}

function toContentPart(part: Part): ChatCompletionContentPart[] {
  if (part.type === 'text') return [{ type: 'text', text: part.text }];
  if (part.type !== 'media') return [];
  const { mediaType, data = '' } = part;
  if (mediaType.startsWith('image/')) return [{ type: 'image_url', image_url: { url: mediaUrl(part) } }];
  if (mediaType.startsWith('audio/')) {
    return [
      { type: 'input_audio', input_audio: { data, format: mediaType.includes('wav') ? 'wav' : 'mp3' } },
    ];
  }
  return [{ type: 'file', file: { filename: part.name ?? 'file.pdf', file_data: mediaUrl(part) } }];
}

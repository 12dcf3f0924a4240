import type {
  ResponseCreateParams,
  ResponseInputContent,
  ResponseInputItem,
  Tool,
} from 'openai/resources/responses/responses';
import { partsOf, type MediaPart, type Message, type Part, type TextPart } from '../../core/messages.js';
import { mediaUrl } from '../fit/history.js';
import { cacheKey } from '../fit/prompt-cache.js';
import { nonEmpty, type FittedRequest } from '../fit/request.js';
import { strictFunction, strictOutput } from '../fit/strict.js';
import { fitEffort, fitTemperature } from '../models.js';
import { asText, verbatim } from '../wire.js';
import type { ResponsesRules } from './index.js';

const minOutputTokens = 16;

export function responsesBody(request: FittedRequest, rules: ResponsesRules): ResponseCreateParams {
  const { toolChoice, schema, maxTokens } = request;
  const effort = fitEffort(request, rules.efforts);
  const isTooFew = maxTokens !== undefined && maxTokens < minOutputTokens;
  if (isTooFew) request.warnings.push(`maxTokens was raised to ${minOutputTokens}, the least allowed.`);
  const isKnownToReason = Boolean(rules.efforts?.length) && effort !== 'none';
  const body: ResponseCreateParams = {
    model: request.model,
    instructions: request.instructions,
    input: nonEmpty(request.messages.flatMap(toItems)) ?? 'Begin.',
    tools: nonEmpty<Tool>([
      ...request.tools.map((tool) => ({ type: 'function' as const, ...strictFunction(tool) })),
      ...request.nativeTools.map(verbatim<Tool>),
    ]),
    tool_choice: typeof toolChoice === 'object' ? { type: 'function', ...toolChoice } : toolChoice,
    text: schema && { format: { type: 'json_schema', ...strictOutput(schema) } },
    reasoning: effort && { effort, summary: effort === 'none' ? undefined : 'auto' },
    temperature: fitTemperature(request, rules.alwaysSamples ?? !isKnownToReason),
    max_output_tokens: isTooFew ? minOutputTokens : maxTokens,
    prompt_cache_key: rules.takesCacheKey ? cacheKey(request) : undefined,
    // The vendor would otherwise keep every conversation.
    store: false,
    stream: request.stream,
  };
  rules.adjust?.(body, request);
  return body;
}

function toItems({ role, parts }: Message): ResponseInputItem[] {
  if (role === 'assistant') return assistantItems(parts);
  if (role !== 'tool') return [{ role, content: toContent(parts) }];
  return partsOf(parts, 'tool-result').map((result) => ({
    type: 'function_call_output',
    call_id: result.callId,
    output: toContent(result.parts),
  }));
}

function assistantItems(parts: Part[]): ResponseInputItem[] {
  const items: ResponseInputItem[] = [];
  // The parts are read backwards, since reasoning is refused without the very item that followed it.
  let isFollowed = false;
  for (const part of parts.toReversed()) {
    const own = part.providerData;
    if (part.type === 'tool-call') {
      const { id, name } = part;
      items.push({
        ...own,
        type: 'function_call',
        call_id: id,
        name,
        arguments: JSON.stringify(part.arguments),
      });
    } else if (part.type === 'text') {
      const { text } = part;
      items.push(
        own
          ? {
              ...own,
              type: 'message',
              id: asText(own.id),
              role: 'assistant',
              status: 'completed',
              content: [{ type: 'output_text', text, annotations: [] }],
            }
          : { role: 'assistant', content: text },
      );
    } else if (part.type === 'reasoning') {
      // With nothing stored, a bare id names an item that the vendor cannot find.
      if (isFollowed && (own?.encrypted_content || own?.content)) items.push(verbatim(own));
      continue;
    } else if (own) {
      items.push(verbatim(own));
    }
    isFollowed = !!own;
  }
  return items.reverse();
}

function toContent(parts: Part[]): string | ResponseInputContent[] {
  const [first] = parts;
  if (!first || (parts.length === 1 && first.type === 'text')) return first?.text ?? '';
  return (parts as (TextPart | MediaPart)[]).map((part) => {
    if (part.type === 'text') return { type: 'input_text', text: part.text };
    const url = mediaUrl(part);
    if (part.mediaType.startsWith('image/')) return { type: 'input_image', image_url: url, detail: 'auto' };
    // The SDK's type for audio fits user messages only, which is the one place that it reaches.
    if (part.mediaType.startsWith('audio/')) return verbatim({ type: 'input_audio', audio_url: url });
    return {
      type: 'input_file',
      ...(part.url ? { file_url: url } : { filename: part.name ?? 'file', file_data: url }),
    };
  });
}

import type { Answer } from '../answer.js';
import { record, type Json } from '../json.js';
import { dataFrame, type Frame } from '../protocol.js';
import { sign } from '../signatures.js';
import type { ReceivedRequest, Vendor } from '../types.js';

const finishReasons = {
  stop: 'stop',
  pause: 'stop',
  max_tokens: 'length',
  tool_calls: 'tool_calls',
  content_filter: 'content_filter',
};

export function whole(answer: Answer, request: ReceivedRequest): Json {
  const text = answer.text.join('');
  const reasoning = answer.reasoning?.join('');
  const message: Json = {
    role: 'assistant',
    content: text || null,
    refusal: answer.refusal.join('') || null,
    annotations: annotationsOf(answer),
  };
  if (reasoning !== undefined)
    Object.assign(message, reasoningFields(request.vendor, reasoning, sign(request, reasoning)));
  if (Array.isArray(message.content) && text) message.content.push({ type: 'text', text });
  if (answer.toolCalls.length) {
    message.tool_calls = answer.toolCalls.map(({ id, name, json }) => ({
      id,
      type: 'function',
      function: { name, arguments: json },
    }));
  }
  const choices = [{ index: 0, message, finish_reason: finishReason(answer) }];
  return {
    ...envelope(answer, request),
    object: 'chat.completion',
    choices,
    usage: usageOf(answer, request),
  };
}

export function stream(answer: Answer, request: ReceivedRequest): Frame[] {
  const { vendor } = request;
  const head = { ...envelope(answer, request), object: 'chat.completion.chunk' };
  const chunk = (delta: Json, kind?: Frame['kind']) =>
    dataFrame({ ...head, choices: [{ index: 0, delta, finish_reason: null }] }, kind);
  const usage = usageOf(answer, request);
  const unasked =
    vendor === 'groq'
      ? { x_groq: { usage } }
      : ['mistral', 'deepseek', 'openrouter'].includes(vendor)
        ? { usage }
        : undefined;
  const signature = answer.reasoning && vendor === 'openrouter' && sign(request, answer.reasoning.join(''));
  const annotations = annotationsOf(answer);
  return [
    ...(vendor === 'openrouter' ? [{ data: ': OPENROUTER PROCESSING\n\n' }] : []),
    chunk({ role: 'assistant', content: '' }),
    ...(answer.reasoning ?? []).map((delta) => chunk(reasoningFields(vendor, delta), 'delta')),
    ...(signature ? [chunk(reasoningFields(vendor, '', signature))] : []),
    ...answer.text.map((content) => chunk({ content }, 'delta')),
    ...answer.refusal.map((refusal) => chunk({ refusal }, 'delta')),
    ...(annotations ? [chunk({ annotations })] : []),
    ...answer.toolCalls.flatMap(({ id, name, deltas }, index) => [
      chunk({ tool_calls: [{ index, id, type: 'function', function: { name, arguments: '' } }] }),
      ...deltas.map((delta) => chunk({ tool_calls: [{ index, function: { arguments: delta } }] }, 'delta')),
    ]),
    dataFrame(
      { ...head, choices: [{ index: 0, delta: {}, finish_reason: finishReason(answer) }], ...unasked },
      'closing',
    ),
    ...(!unasked && record(request.body.stream_options).include_usage
      ? [dataFrame({ ...head, choices: [], usage })]
      : []),
    { data: 'data: [DONE]\n\n' },
  ];
}

function reasoningFields(vendor: Vendor, text: string, signature?: string): Json {
  switch (vendor) {
    case 'mistral':
      return { content: [{ type: 'thinking', thinking: [{ type: 'text', text }] }] };
    case 'openrouter':
      return {
        reasoning: text || null,
        reasoning_details: [{ type: 'reasoning.text', text, signature, format: 'unknown', index: 0 }],
      };
    case 'groq':
    case 'ollama':
      return { reasoning: text };
    default:
      return { reasoning_content: text };
  }
}

function annotationsOf({ citations, text }: Answer) {
  const range = { start_index: 0, end_index: text.join('').length };
  return citations.length
    ? citations.map((source) => ({ type: 'url_citation', url_citation: { ...source, ...range } }))
    : undefined;
}

function usageOf({ usage }: Answer, { vendor }: ReceivedRequest): Json {
  const cached = usage.cachedInputTokens;
  return {
    prompt_tokens: usage.inputTokens,
    completion_tokens: usage.outputTokens,
    total_tokens: usage.inputTokens + usage.outputTokens,
    ...(vendor === 'deepseek'
      ? { prompt_cache_hit_tokens: cached }
      : {
          prompt_tokens_details: {
            cached_tokens: cached,
            cache_write_tokens: usage.cacheWriteTokens || undefined,
          },
        }),
    completion_tokens_details: { reasoning_tokens: usage.reasoningTokens },
  };
}

/** A model that declines in its own words finishes normally. */
const finishReason = (answer: Answer) => (answer.refusal.length ? 'stop' : finishReasons[answer.stop]);

const envelope = (answer: Answer, { model }: ReceivedRequest) => ({
  id: `chatcmpl-${answer.id}`,
  created: 1_800_000_000,
  model,
});

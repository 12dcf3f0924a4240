import type { Answer } from '../answer.js';
import type { Json } from '../json.js';
import { eventFrame, type Frame } from '../protocol.js';
import { sign } from '../signatures.js';
import type { ReceivedRequest } from '../types.js';
import { bindingOf, mergedMessages } from './conversation.js';

/** A content block: finished, as first announced, and the deltas between the two. */
interface Block {
  done: Json;
  start?: Json;
  deltas?: Json[];
}

const stopReasons = {
  stop: 'end_turn',
  pause: 'pause_turn',
  max_tokens: 'max_tokens',
  tool_calls: 'tool_use',
  content_filter: 'refusal',
};
const countedDeltas = new Set<unknown>(['thinking_delta', 'text_delta', 'input_json_delta']);

export function whole(answer: Answer, request: ReceivedRequest): Json {
  return {
    id: `msg_${answer.id}`,
    type: 'message',
    role: 'assistant',
    model: request.model,
    content: blocksOf(answer, request).map((block) => block.done),
    ...stopOf(answer),
    usage: usageOf(answer),
  };
}

export function stream(answer: Answer, request: ReceivedRequest): Frame[] {
  const usage = usageOf(answer);
  const openingUsage = { ...usage, output_tokens: 1, output_tokens_details: undefined };
  const message = {
    ...whole(answer, request),
    content: [],
    stop_reason: null,
    stop_details: null,
    usage: openingUsage,
  };
  return [
    eventFrame('message_start', { message }),
    eventFrame('ping', {}),
    ...blocksOf(answer, request).flatMap(({ done, start, deltas = [] }, index) => [
      eventFrame('content_block_start', { index, content_block: { ...done, ...start } }),
      ...deltas.map((delta) =>
        eventFrame(
          'content_block_delta',
          { index, delta },
          countedDeltas.has(delta.type) ? 'delta' : undefined,
        ),
      ),
      eventFrame('content_block_stop', { index }),
    ]),
    eventFrame('message_delta', { delta: stopOf(answer), usage }, 'closing'),
    eventFrame('message_stop', {}),
  ];
}

function blocksOf(answer: Answer, request: ReceivedRequest): Block[] {
  return [
    ...(answer.reasoning ? [thinkingBlock(answer.reasoning, request)] : []),
    ...answer.providerToolCalls.flatMap((call) => serverToolBlocks(call, answer)),
    ...(answer.text.length ? [textBlock(answer)] : []),
    ...answer.toolCalls.map(({ id, name, input, deltas }) =>
      callBlock({ type: 'tool_use', id, name, input }, deltas),
    ),
  ];
}

function thinkingBlock(deltas: string[], { vendor, model, body }: ReceivedRequest): Block {
  const earlier = mergedMessages(body);
  // A paused turn goes on in the same message.
  if (earlier.at(-1)?.role === 'assistant') earlier.pop();
  const thinking = deltas.join('');
  const signature = sign({ vendor, model, binding: bindingOf(body, earlier) }, thinking);
  return {
    done: { type: 'thinking', thinking, signature },
    start: { thinking: '', signature: '' },
    deltas: [
      ...deltas.map((delta) => ({ type: 'thinking_delta', thinking: delta })),
      { type: 'signature_delta', signature },
    ],
  };
}

function textBlock(answer: Answer): Block {
  const citations = answer.citations.map((source) => ({
    type: 'web_search_result_location',
    ...source,
    cited_text: source.title,
    encrypted_index: answer.id,
  }));
  const cited = citations.length > 0;
  return {
    done: { type: 'text', text: answer.text.join(''), citations: cited ? citations : undefined },
    start: { text: '', citations: cited ? [] : undefined },
    deltas: [
      ...citations.map((citation) => ({ type: 'citations_delta', citation })),
      ...answer.text.map((text) => ({ type: 'text_delta', text })),
    ],
  };
}

function serverToolBlocks(
  { id, tool, input, output }: Answer['providerToolCalls'][number],
  answer: Answer,
): Block[] {
  const pair = (name: string, args: Json, content: unknown) => [
    callBlock({ type: 'server_tool_use', id: `srvtoolu_${id}`, name, input: args }, [JSON.stringify(args)]),
    { done: { type: `${name}_tool_result`, tool_use_id: `srvtoolu_${id}`, content } },
  ];
  if (tool === 'code_execution') {
    const result = {
      type: 'bash_code_execution_result',
      stdout: output,
      stderr: '',
      return_code: 0,
      content: [],
    };
    return pair('bash_code_execution', { command: input }, result);
  }
  if (tool === 'web_fetch') {
    const content = { type: 'document', source: { type: 'text', media_type: 'text/plain', data: output } };
    return pair('web_fetch', { url: input }, { type: 'web_fetch_result', url: input, content });
  }
  const results = answer.citations.map((source) => ({
    type: 'web_search_result',
    ...source,
    encrypted_content: id,
    page_age: null,
  }));
  return pair('web_search', { query: input }, results);
}

const callBlock = (done: Json, fragments: string[]): Block => ({
  done,
  start: { input: {} },
  deltas: fragments.map((partial_json) => ({ type: 'input_json_delta', partial_json })),
});

const stopOf = ({ stop, refusal }: Answer) => ({
  stop_reason: stopReasons[stop],
  stop_sequence: null,
  stop_details:
    stop === 'content_filter'
      ? { type: 'refusal', category: null, explanation: refusal.join('') || null }
      : null,
});

const usageOf = ({ usage }: Answer) => ({
  input_tokens: usage.inputTokens - usage.cachedInputTokens - usage.cacheWriteTokens,
  cache_creation_input_tokens: usage.cacheWriteTokens,
  cache_read_input_tokens: usage.cachedInputTokens,
  output_tokens: usage.outputTokens,
  output_tokens_details: { thinking_tokens: usage.reasoningTokens },
});

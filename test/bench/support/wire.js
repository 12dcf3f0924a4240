// What each vendor sends for a reply of text, or of one tool call, as a list of server-sent events.

const named = (type, fields) => `event: ${type}\ndata: ${JSON.stringify({ type, ...fields })}\n\n`;
const id = '00a60507bf41223d0068c9d2fbf93481a0ba2a7796ae2cab4c';

export const toolName = 'save';

export const protocols = { Responses: responses, Messages: messages, 'Chat Completions': chatCompletions };

export const cut = (text, size) =>
  Array.from({ length: Math.ceil(text.length / size) }, (_, n) => text.slice(n * size, (n + 1) * size));

export const encode = (events) => events.map((event) => new TextEncoder().encode(event));

export const eventStream = (source) =>
  new Response(new ReadableStream(source), { headers: { 'content-type': 'text/event-stream' } });

/** A `fetch` that gives one event a chunk, as fast as they are read. */
export const fetchOf = (chunks) => async () => {
  let next = 0;
  return eventStream({
    pull: (body) => (next < chunks.length ? body.enqueue(chunks[next++]) : body.close()),
  });
};

export function responses(deltas, isCall) {
  const whole = deltas.join('');
  const part = (text) => ({ type: 'output_text', text, annotations: [], logprobs: [] });
  const item = isCall
    ? { id: `fc_${id}`, type: 'function_call', call_id: 'call_1', name: toolName, arguments: '' }
    : { id: `msg_${id}`, type: 'message', role: 'assistant', content: [] };
  const done = {
    ...item,
    status: 'completed',
    ...(isCall ? { arguments: whole } : { content: [part(whole)] }),
  };
  const at = { item_id: item.id, output_index: 0, ...(!isCall && { content_index: 0 }) };
  const response = { id: `resp_${id}`, object: 'response', created_at: 1_800_000_000, model: 'bench' };
  const usage = { input_tokens: 1, output_tokens: deltas.length, total_tokens: deltas.length + 1 };
  const kind = isCall ? 'function_call_arguments' : 'output_text';
  const extra = { ...(!isCall && { logprobs: [] }), obfuscation: 'k3JmQ8xZr1Tb' };
  return [
    ['created', { response: { ...response, status: 'in_progress', output: [] } }],
    ['output_item.added', { output_index: 0, item: { ...item, status: 'in_progress' } }],
    ...(isCall ? [] : [['content_part.added', { ...at, part: part('') }]]),
    ...deltas.map((delta) => [`${kind}.delta`, { ...at, delta, ...extra }]),
    [`${kind}.done`, { ...at, ...(isCall ? { name: toolName, arguments: whole } : { text: whole }) }],
    ...(isCall ? [] : [['content_part.done', { ...at, part: part(whole) }]]),
    ['output_item.done', { output_index: 0, item: done }],
    ['completed', { response: { ...response, status: 'completed', output: [done], usage } }],
  ].map(([type, fields], index) => named(`response.${type}`, { sequence_number: index, ...fields }));
}

function messages(deltas, isCall) {
  const usage = { input_tokens: 1, output_tokens: 1 };
  const message = { id: `msg_${id}`, type: 'message', role: 'assistant', model: 'bench', content: [], usage };
  const block = isCall
    ? { type: 'tool_use', id: 'toolu_1', name: toolName, input: {} }
    : { type: 'text', text: '' };
  const toDelta = (text) =>
    isCall ? { type: 'input_json_delta', partial_json: text } : { type: 'text_delta', text };
  return [
    named('message_start', { message }),
    named('content_block_start', { index: 0, content_block: block }),
    ...deltas.map((text) => named('content_block_delta', { index: 0, delta: toDelta(text) })),
    named('content_block_stop', { index: 0 }),
    named('message_delta', { delta: { stop_reason: isCall ? 'tool_use' : 'end_turn' }, usage }),
    named('message_stop'),
  ];
}

function chatCompletions(deltas, isCall) {
  const call = (fields) => ({ tool_calls: [{ index: 0, ...fields }] });
  const start = isCall
    ? call({ id: 'call_1', type: 'function', function: { name: toolName, arguments: '' } })
    : { content: '' };
  return [
    completionChunk({ role: 'assistant', ...start }),
    ...deltas.map((text) =>
      completionChunk(isCall ? call({ function: { arguments: text } }) : { content: text }),
    ),
    completionChunk({}, isCall ? 'tool_calls' : 'stop'),
    'data: [DONE]\n\n',
  ];
}

export function completionChunk(delta, reason = null) {
  const choices = [{ index: 0, delta, finish_reason: reason }];
  const chunk = {
    id: 'chatcmpl-bench',
    object: 'chat.completion.chunk',
    created: 1,
    model: 'bench',
    choices,
  };
  return `data: ${JSON.stringify(chunk)}\n\n`;
}

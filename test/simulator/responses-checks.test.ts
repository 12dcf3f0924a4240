import { object, responses, testAccepted, testRefusals, user } from './wire.js';

const call = { type: 'function_call', call_id: 'a', name: 'find', arguments: '{}' };
const output = { type: 'function_call_output', call_id: 'a', output: 'Found' };
const reasoning = { type: 'reasoning', id: 'rs_1', summary: [] };
const answer = { role: 'assistant', content: 'Hello' };
const find = { type: 'function', name: 'find', parameters: object() };
const input = (...items: object[]) => responses({ input: [user, ...items] });
const part = (content: object, role = 'user') => input({ role, content: [content] });
const tool = (value: object) => responses({ tools: [value] });
const xaiTool = (value: object) => responses({ model: 'grok-4.7', tools: [value] }, 'xai');
const strict = (schema: object) =>
  responses({ text: { format: { type: 'json_schema', name: 'out', strict: true, schema } } });
const text = { type: 'string' };

testRefusals({
  'a request without a key': [{ ...responses(), headers: { authorization: '' } }, /No API key/],
  'a bearer key on Azure': [
    { ...responses({}, 'azure'), headers: { 'api-key': '', authorization: 'Bearer key' } },
    /api-key/,
  ],
  'another content type': [{ ...responses(), headers: { 'content-type': 'text/plain' } }, /content type/],
  'an empty body': [{ ...responses(), body: {} }, /JSON object/],
  'half a surrogate pair': [responses({ input: '😀'.slice(0, 1) }), /surrogate/],
  'a missing model': [responses({ model: undefined }), /model is required/],
  'a retired model': [responses({ model: 'gpt-5-mini' }), /retired/],
  'stop sequences': [responses({ stop: ['x'] }), /unknown field 'stop'/],
  'fewer than 16 output tokens': [responses({ max_output_tokens: 15 }), /at least 16/],
  'temperature on a reasoning model': [responses({ temperature: 1 }), /'temperature'/],
  'temperature out of range': [responses({ model: 'gpt-4.1', temperature: 3 }), /0 to 2/],
  'effort none on Sol 6.2': [responses({ reasoning: { effort: 'none' } }), /"none"/],
  'effort on a model that does not reason': [
    responses({ model: 'gpt-4.1', reasoning: { effort: 'low' } }),
    /"low"/,
  ],
  'effort max on xAI': [responses({ reasoning: { effort: 'max' } }, 'xai'), /"max"/],
  'penalties on xAI': [responses({ presence_penalty: 1 }, 'xai'), /presence_penalty/],
  'no input': [responses({ input: [] }), /not empty/],
  'an unknown role': [input({ role: 'tool', content: 'x' }), /role/],
  'an unknown item': [input({ type: 'thinking' }), /type/],
  'an unknown field on an item': [input({ ...user, name: 'x' }), /'name'/],
  "another vendor's item id": [input({ ...call, id: 'toolu_1' }, output), /\^fc/],
  'a repeated item': [input({ ...answer, id: 'msg_1' }, { ...answer, id: 'msg_1' }), /Duplicate item id/],
  'a call without output': [input(call, user), /No tool output/],
  'output without a call': [input(output), /No tool call/],
  'output before its call': [input(output, call), /No tool call/],
  'a repeated call id': [input(call, output, call, output), /Duplicate call_id/],
  'two outputs for a call': [input(call, output, output), /Duplicate output/],
  'a long call id': [input({ ...call, call_id: 'a'.repeat(65) }), /call_id/],
  'a bad name in a call': [input({ ...call, name: 'a.b' }, output), /name/],
  'arguments that are not a string': [input({ ...call, arguments: {} }, output), /arguments/],
  'reasoning before a user message': [input(reasoning, user), /following item/],
  'reasoning whose follower lost its id': [input(reasoning, answer, user), /following item/],
  'reasoning without a summary': [
    input({ ...reasoning, summary: undefined }, { ...answer, id: 'msg_1' }),
    /summary/,
  ],
  'reasoning that was not stored': [
    responses({ store: false, input: [user, reasoning, { ...answer, id: 'msg_1' }] }),
    /not found/,
  ],
  'input text from the assistant': [part({ type: 'input_text', text: 'x' }, 'assistant'), /input_text/],
  'a text part without text': [part({ type: 'input_text' }), /'text'/],
  'an SVG image': [part({ type: 'input_image', image_url: 'data:image/svg+xml;base64,AA==' }), /svg/],
  'invalid base64': [part({ type: 'input_image', image_url: 'data:image/png;base64,data:AA==' }), /base64/],
  'a blob URL': [part({ type: 'input_image', image_url: 'blob:1' }), /web address/],
  'inline video': [
    part({ type: 'input_file', filename: 'a', file_data: 'data:video/mp4;base64,AA==' }),
    /video/,
  ],
  'a file without a name': [
    part({ type: 'input_file', file_data: 'data:application/pdf;base64,AA==' }),
    /filename/,
  ],
  'audio by address': [part({ type: 'input_audio', audio_url: 'https://example.com/a.wav' }), /data URL/],
  'a bad tool name': [tool({ ...find, name: 'cart.items/add' }), /Tool name/],
  'two tools with one name': [responses({ tools: [find, find] }), /Duplicate tool name/],
  'too many tools': [
    responses({ tools: Array.from({ length: 129 }, (_, index) => ({ ...find, name: `t${index}` })) }),
    /128/,
  ],
  'parameters that are not an object': [tool({ ...find, parameters: text }), /root/],
  'a reference to nothing': [tool({ ...find, parameters: object({ a: { $ref: '#/$defs/a' } }) }), /nowhere/],
  'an optional field in a strict tool': [
    tool({ ...find, strict: true, parameters: object({ a: text }, { required: [] }) }),
    /Missing 'a'/,
  ],
  'a forced choice without tools': [responses({ tool_choice: 'required' }), /only allowed/],
  'the choice of a missing tool': [
    responses({ tools: [find], tool_choice: { type: 'function', name: 'x' } }),
    /not among/,
  ],
  'the choice "any"': [responses({ tools: [find], tool_choice: 'any' }), /tool_choice/],
  'X search on OpenAI': [tool({ type: 'x_search' }), /x_search/],
  'file search without stores': [tool({ type: 'file_search' }), /vector_store_ids/],
  'a code interpreter without a container': [tool({ type: 'code_interpreter' }), /container/],
  'a result count on web search': [tool({ type: 'web_search', max_results: 1 }), /max_results/],
  'both domain lists on xAI': [
    xaiTool({ type: 'web_search', allowed_domains: ['a'], excluded_domains: ['b'] }),
    /together/,
  ],
  'six domains on xAI': [xaiTool({ type: 'web_search', allowed_domains: Array(6).fill('a') }), /At most 5/],
  'a timestamp in X search': [xaiTool({ type: 'x_search', from_date: '2026-01-01T00:00' }), /date/],
  'a union at the root of a schema': [strict({ anyOf: [object()] }), /root/],
  'an open object in a strict schema': [strict(object({ a: { type: 'object' } })), /additionalProperties/],
  'oneOf in a strict schema': [strict(object({ a: { oneOf: [text] } })), /oneOf/],
  'a strict schema without a type': [strict(object({ a: {} })), /'type'/],
  'lookaround in a strict schema': [strict(object({ a: { ...text, pattern: '^(?!a)' } })), /lookaround/],
  'a format without a name': [
    responses({ text: { format: { type: 'json_schema', schema: object() } } }),
    /name/,
  ],
  'a format without a schema': [
    responses({ text: { format: { type: 'json_schema', name: 'out' } } }),
    /'schema'/,
  ],
  'JSON mode that never mentions JSON': [
    responses({ text: { format: { type: 'json_object' } } }),
    /word 'json'/,
  ],
});

testAccepted({
  'temperature at effort none': responses({
    model: 'gpt-6-luna',
    reasoning: { effort: 'none' },
    temperature: 1,
  }),
  'any setting on an unknown model': responses({
    model: 'next',
    reasoning: { effort: 'none' },
    temperature: 1,
  }),
  'a property named like a keyword': strict(object({ not: text, oneOf: text })),
  'a recursive strict schema': strict(object({ children: { type: 'array', items: { $ref: '#' } } })),
  "Kie.ai's path": responses({ model: 'gpt-5-4' }, 'kie'),
});

import type { Vendor } from '../../demo/simulator/index.js';
import { chat, object, testAccepted, testRefusals, user } from './wire.js';

const tools = [{ type: 'function', function: { name: 'find', parameters: object() } }];
const call = (id = 'abcdefghi', changes = {}) => ({
  role: 'assistant',
  tool_calls: [{ id, type: 'function', function: { name: 'find', arguments: '{}', ...changes } }],
});
const result = (id = 'abcdefghi', content: unknown = 'Found') => ({
  role: 'tool',
  tool_call_id: id,
  content,
});
const answer = { role: 'assistant', content: 'Hello' };
const image = { type: 'image_url', image_url: { url: 'https://example.com/a.png' } };
const history = (vendor: Vendor, ...messages: object[]) => chat({ messages: [user, ...messages] }, vendor);
const part = (vendor: Vendor, content: object) => history(vendor, { role: 'user', content: [content] });
const long = 'a'.repeat(41);

testRefusals({
  'no messages': [chat({ messages: [] }), /messages/],
  'tools on GPT-6 while it reasons': [chat({ model: 'gpt-6.2-sol', tools }), /Use \/v1\/responses/],
  'max_tokens on a reasoning model': [
    chat({ model: 'gpt-6-luna', max_tokens: 100 }),
    /max_completion_tokens/,
  ],
  'a fraction of a token': [chat({ max_tokens: 1.5 }), /integer/],
  'an unknown field on OpenAI': [chat({ top_k: 1 }), /top_k/],
  'stream options without a stream': [chat({ stream_options: {} }), /stream_options/],
  'an empty list of tools': [chat({ tools: [] }), /tools/],
  'a flat tool': [chat({ tools: [{ type: 'function', name: 'find' }] }), /'function'/],
  'a tool choice without tools': [chat({ tool_choice: 'auto' }), /tool_choice/],
  'an empty list of calls': [history('openai', { ...answer, tool_calls: [] }), /tool_calls/],
  'an empty assistant turn': [history('openai', { role: 'assistant', content: null }), /needs content/],
  'a call without a result': [history('openai', call()), /Missing: abcdefghi/],
  'a message between a call and its result': [history('openai', call(), user, result()), /Missing/],
  'a result without a call': [history('openai', result()), /must answer/],
  'a repeated call id': [history('openai', call(), result(), call(), result()), /Duplicate/],
  'a long call id': [history('openai', call(long), result(long)), /call id/],
  'a bad name in a call': [history('openai', call('a', { name: 'a b' }), result('a')), /function name/],
  'arguments that are not a string': [history('openai', call('a', { arguments: {} }), result('a')), /string/],
  'an image in a result': [history('openai', call(), result(undefined, [image])), /image_url/],
  'Ogg audio': [part('openai', { type: 'input_audio', input_audio: { format: 'ogg', data: 'AA==' } }), /ogg/],
  'a file on Groq': [part('groq', { type: 'file', file: {} }), /"file"/],
  'a developer message on a compatible server': [
    history('compatible', { role: 'developer', content: 'x' }),
    /developer/,
  ],
  'a late system message on LM Studio': [history('lmstudio', { role: 'system', content: 'x' }), /beginning/],
  'an image by address on Ollama': [part('ollama', image), /base64/],
  'broken arguments on Ollama': [history('ollama', call('a', { arguments: '' }), result('a')), /arguments/],
  "DeepSeek's reasoning on Groq": [
    history('groq', { ...answer, reasoning_content: '' }, user),
    /reasoning_content/,
  ],
  'a DeepSeek turn without its reasoning': [history('deepseek', answer, user), /reasoning_content/],
  'a forced choice while DeepSeek thinks': [
    chat({ tools, tool_choice: 'required' }, 'deepseek'),
    /Thinking mode/,
  ],
  'a schema on DeepSeek': [chat({ response_format: { type: 'json_schema' } }, 'deepseek'), /unavailable/],
  'stream options on Mistral': [chat({ stream: true, stream_options: {} }, 'mistral'), /stream_options/],
  'the choice "required" on Mistral': [chat({ tools, tool_choice: 'required' }, 'mistral'), /required/],
  'a foreign call id on Mistral': [history('mistral', call('call_1'), result('call_1')), /call id/],
  'a blank assistant turn on Mistral': [
    history('mistral', { ...answer, content: '' }, user),
    /needs content/,
  ],
  'a user message after a result on Mistral': [
    history('mistral', call(), result(), user),
    /after role 'tool'/,
  ],
});

testAccepted({
  'tools on Luna at effort none': chat({ model: 'gpt-6-luna', tools, reasoning_effort: 'none' }),
  'a forced choice with DeepSeek not thinking': chat(
    { tools, tool_choice: 'required', thinking: { type: 'disabled' } },
    'deepseek',
  ),
  'empty reasoning on DeepSeek': history('deepseek', { ...answer, reasoning_content: '' }, user),
  'no key on a local server': { ...chat({}, 'ollama'), headers: { authorization: '' } },
  "Kie.ai's path": chat({ model: 'gpt-5-2' }, 'kie'),
});

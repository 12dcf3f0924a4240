import { anthropic, object, testAccepted, testRefusals, user } from './wire.js';

const find = { name: 'find', input_schema: object() };
const use = { type: 'tool_use', id: 'a', name: 'find', input: {} };
const result = { type: 'tool_result', tool_use_id: 'a', content: 'Found' };
const search = { type: 'server_tool_use', id: 'srvtoolu_1', name: 'web_search', input: {} };
const words = { type: 'text', text: 'Hello' };
const system = { role: 'system', content: 'Be brief.' };
const says = (...content: object[]) => ({ role: 'assistant', content });
const sends = (...content: object[]) => ({ role: 'user', content });
const history = (...messages: object[]) => anthropic({ messages: [user, ...messages] });
const media = (type: string, media_type: string) =>
  history(sends({ type, source: { type: 'base64', media_type, data: 'AA==' } }));
const output = (schema: object) => anthropic({ output_config: { format: { type: 'json_schema', schema } } });
const older = (changes: object, headers = {}) =>
  anthropic({ model: 'claude-haiku-4-5', ...changes }, headers);
const budget = { type: 'enabled', budget_tokens: 1024 };
const optional = (count: number) =>
  object(Object.fromEntries(Array.from({ length: count }, (_, index) => [index, { type: 'string' }])), {
    required: [],
  });
const searchTool = { type: 'web_search_20260318', name: 'web_search' };

testRefusals({
  'a missing version': [anthropic({}, { 'anthropic-version': '' }), /anthropic-version/],
  'a page that did not opt in': [anthropic({}, { origin: 'http://page.test' }), /CORS/],
  'x-api-key on Kie.ai': [
    { ...anthropic({}, { authorization: '', 'x-api-key': 'key' }), vendor: 'kie' },
    /No API key/,
  ],
  'an unknown field': [anthropic({ seed: 1 }), /seed/],
  'a missing max_tokens': [anthropic({ max_tokens: undefined }), /max_tokens/],
  'more tokens than the model writes': [older({ max_tokens: 64_001 }), /64000/],
  'sampling in the current version': [
    older({ temperature: 1 }, { 'anthropic-version': '2026-10-21' }),
    /API version/,
  ],
  'sampling on a new model': [anthropic({ top_p: 1 }), /top_p/],
  'sampling while thinking': [older({ temperature: 0, thinking: budget }), /thinking is on/],
  'a temperature above 1': [older({ temperature: 1.5 }), /0 to 1/],
  'effort on Haiku 4.5': [older({ output_config: { effort: 'low' } }), /Effort/],
  'turning thinking off on Sonnet 5.5': [anthropic({ thinking: { type: 'disabled' } }), /"disabled"/],
  'between_tools on Opus 5.5': [
    anthropic({ model: 'claude-opus-5-5', thinking: { type: 'between_tools' } }),
    /between_tools/,
  ],
  'no thinking at a high effort': [
    anthropic({
      model: 'claude-haiku-5-5',
      thinking: { type: 'disabled' },
      output_config: { effort: 'max' },
    }),
    /high or less/,
  ],
  'a budget on a new model': [anthropic({ thinking: budget }), /"enabled"/],
  'a budget with adaptive thinking': [
    anthropic({ thinking: { ...budget, type: 'adaptive' } }),
    /budget_tokens/,
  ],
  'a budget as large as max_tokens': [older({ thinking: budget, max_tokens: 1024 }), /budget_tokens/],
  'block_binding without its beta': [
    anthropic({ thinking: { type: 'adaptive', block_binding: {} } }),
    /beta/,
  ],
  'a forced choice on Sonnet 5.5': [anthropic({ tools: [find], tool_choice: { type: 'any' } }), /forced/],
  'a forced choice with a budget': [
    older({ tools: [find], tool_choice: { type: 'tool', name: 'find' }, thinking: budget }),
    /forces/,
  ],
  'a tool choice that is a string': [anthropic({ tools: [find], tool_choice: 'auto' }), /tool_choice/],
  'a bad tool name': [anthropic({ tools: [{ ...find, name: 'a.b' }] }), /Tool name/],
  'a tool without a schema': [anthropic({ tools: [{ name: 'find' }] }), /root/],
  'an undated server tool': [anthropic({ tools: [{ ...searchTool, type: 'web_search' }] }), /Tool type/],
  'a renamed server tool': [anthropic({ tools: [{ ...searchTool, name: 'search' }] }), /Tool name/],
  'both domain lists': [
    anthropic({ tools: [{ ...searchTool, allowed_domains: ['a'], blocked_domains: ['b'] }] }),
    /together/,
  ],
  prefill: [history(says(words)), /prefill/],
  'prefill that ends in a space': [older({ messages: [user, says({ ...words, text: 'A ' })] }), /trailing/],
  'a system turn on an older model': [older({ messages: [user, system] }), /role/],
  'a system turn before a user turn': [history(system, user), /system message/],
  'an empty turn': [history(says(), user), /not empty/],
  'blank text': [history(says({ ...words, text: '\n' }), user), /non-whitespace/],
  'an unknown field on a block': [history(sends({ ...words, id: '1' })), /'id'/],
  'unsigned thinking': [history(says({ type: 'thinking', thinking: 'Hm' }), user), /signature/],
  'a call without a result': [history(says(use), user), /no tool_result/],
  'a call at the end': [history(says(use)), /no tool_result/],
  'a result without a call': [history(says(words), sends(result)), /no tool_use/],
  'text before a result': [history(says(use), sends(words, result)), /come before/],
  'two results for a call': [history(says(use), sends(result, result)), /Duplicate tool_result/],
  'a repeated call id': [history(says(use), sends(result), says(use), sends(result)), /Duplicate tool_use/],
  'a foreign call id': [history(says({ ...use, id: 'functions.find:0' })), /tool_use.id/],
  'input that is not an object': [history(says({ ...use, input: '' }), sends(result)), /input/],
  'an empty error result': [history(says(use), sends({ ...result, is_error: true, content: '' })), /empty/],
  'a server call without its result': [history(says(search), user), /has no result/],
  'a server result without its call': [
    history(says({ type: 'web_search_tool_result', tool_use_id: 'x' }), user),
    /no server_tool_use/,
  ],
  audio: [media('audio', 'audio/wav'), /audio/],
  'a BMP image': [media('image', 'image/bmp'), /bmp/],
  'a base64 document that is not a PDF': [media('document', 'text/plain'), /text\/plain/],
  'five cache marks': [
    history(sends(...Array(5).fill({ ...words, cache_control: { type: 'ephemeral' } }))),
    /cache_control/,
  ],
  'a format without a schema': [
    anthropic({ output_config: { format: { type: 'json_object' } } }),
    /json_schema/,
  ],
  'an open object': [output({ type: 'object' }), /additionalProperties/],
  'a bound': [output(object({ a: { type: 'number', minimum: 0 } })), /minimum/],
  'minItems above 1': [output(object({ a: { type: 'array', minItems: 2 } })), /minItems/],
  'a rare format': [output(object({ a: { type: 'string', format: 'emoji' } })), /emoji/],
  recursion: [output(object({ a: { $ref: '#' } }, { required: [] })), /recursive/],
  '25 optional fields across strict tools': [
    anthropic({
      tools: [12, 13].map((count) => ({ name: `t${count}`, strict: true, input_schema: optional(count) })),
    }),
    /24/,
  ],
});

testAccepted({
  'sampling on an older model': older({ temperature: 0.5 }),
  'a forced choice on Haiku 5.5': anthropic({
    model: 'claude-haiku-5-5',
    tools: [find],
    tool_choice: { type: 'any' },
  }),
  'results in neighbouring user messages': history(
    says(use, { ...use, id: 'b' }),
    sends(result),
    sends({ ...result, tool_use_id: 'b' }),
    user,
  ),
  'a paused turn at the end': history(says(search)),
  'bounds in a tool that is not strict': anthropic({
    tools: [{ ...find, input_schema: object({ a: { minimum: 0 } }) }],
  }),
  "Kie.ai's path": { ...anthropic(), vendor: 'kie' },
});

import { gemini, geminiUser, object, testAccepted, testRefusals } from './wire.js';

const functionCall = { id: 'a', name: 'find', args: {} };
const call = { functionCall, thoughtSignature: 'skip_thought_signature_validator' };
const result = (changes = {}) => ({
  functionResponse: { id: 'a', name: 'find', response: { output: 1 }, ...changes },
});
const says = (...parts: object[]) => ({ role: 'model', parts });
const sends = (...parts: object[]) => ({ role: 'user', parts });
const history = (...contents: object[]) => gemini({ contents: [geminiUser, ...contents] });
const config = (generationConfig: object, model = 'gemini-3.8-flash') => gemini({ model, generationConfig });
const output = (responseJsonSchema: object) =>
  config({ responseMimeType: 'application/json', responseJsonSchema });
const functions = (changes = {}) => ({ functionDeclarations: [{ name: 'find', ...changes }] });
const mixed = [functions(), { googleSearch: {} }];
const bounded = { type: 'object', properties: { a: { type: 'number', exclusiveMinimum: 0 } } };
const older = 'gemini-2.5-flash';

testRefusals({
  'an unknown field': [gemini({ messages: [] }), /messages/],
  'an unknown setting': [config({ maxTokens: 1 }), /maxTokens/],
  'no contents': [gemini({ contents: [] }), /contents/],
  'a system turn': [history({ ...geminiUser, role: 'system' }), /role/],
  'a turn without parts': [history(says(), geminiUser), /parts/],
  'an empty model turn': [history(says({ text: '' }), geminiUser), /empty/],
  'a part without data': [history(says({ thought: true }), geminiUser), /one kind/],
  'minimal thinking from 3.7': [config({ thinkingConfig: { thinkingLevel: 'minimal' } }), /minimal/],
  'xhigh thinking on Flash': [config({ thinkingConfig: { thinkingLevel: 'xhigh' } }), /xhigh/],
  'a thinking budget on Gemini 4': [
    config({ thinkingConfig: { thinkingBudget: 1 } }, 'gemini-4-carbon'),
    /thinkingBudget/,
  ],
  'penalties on Neon': [config({ presencePenalty: 1 }, 'gemini-4-neon'), /penalties/],
  'prefill on Neon': [
    gemini({ model: 'gemini-4-neon', contents: [geminiUser, says({ text: 'A' })] }),
    /prefill/,
  ],
  'an unsigned call': [history(says({ functionCall }), sends(result())), /thought_signature/],
  'a call that opens the conversation': [
    gemini({ contents: [says(call), sends(result())] }),
    /after a user turn/,
  ],
  'a call without a response': [history(says(call)), /number of function responses/],
  'responses in two turns': [
    history(says(call, { functionCall: { name: 'b' } }), sends(result()), sends(result({ name: 'b' }))),
    /number of/,
  ],
  'a response in a model turn': [history(says(call), sends(result()), says(result())), /user turn/],
  'a response without the id': [history(says(call), sends(result({ id: undefined }))), /name and id/],
  'a repeated call id': [history(says(call, call), sends(result(), result())), /Duplicate/],
  'arguments that are not an object': [
    history(says({ ...call, functionCall: { name: 'find', args: '{}' } })),
    /args/,
  ],
  'a response that is not an object': [
    history(says(call), sends(result({ response: 'x' }))),
    /must be an object/,
  ],
  '$ref in a response': [
    history(says(call), sends(result({ response: { output: [{ $ref: '#' }] } }))),
    /\$ref/,
  ],
  'media in a response before Gemini 3': [
    gemini({ model: older, contents: [geminiUser, says(call), sends(result({ parts: [] }))] }),
    /media/,
  ],
  'a zip file': [history(sends({ inlineData: { mimeType: 'application/zip', data: 'AA==' } })), /zip/],
  'a data URL as a file': [history(sends({ fileData: { fileUri: 'data:,a' } })), /fileUri/],
  'a name that starts with a digit': [gemini({ tools: [functions({ name: '1st' })] }), /Function name/],
  'JSON Schema in the OpenAPI field': [
    gemini({ tools: [functions({ parameters: bounded })] }),
    /exclusiveMinimum/,
  ],
  'a list of types in the OpenAPI field': [
    gemini({ tools: [functions({ parameters: { type: ['object'] } })] }),
    /list/,
  ],
  'file search without stores': [gemini({ tools: [{ fileSearch: {} }] }), /fileSearchStoreNames/],
  'an unknown mode': [gemini({ toolConfig: { functionCallingConfig: { mode: 'FORCED' } } }), /mode/],
  'allowed names in the mode AUTO': [
    gemini({ toolConfig: { functionCallingConfig: { mode: 'AUTO', allowedFunctionNames: ['a'] } } }),
    /allowedFunctionNames/,
  ],
  'built-in tools with functions, unannounced': [
    gemini({ tools: mixed }),
    /includeServerSideToolInvocations/,
  ],
  'built-in tools with functions before Gemini 3': [gemini({ model: older, tools: mixed }), /cannot mix/],
  'functions with JSON before Gemini 3': [
    gemini({
      model: older,
      tools: [functions()],
      generationConfig: { responseMimeType: 'application/json' },
    }),
    /JSON response/,
  ],
  'a schema without its media type': [config({ responseJsonSchema: object() }), /responseMimeType/],
  'const in an output schema': [output(object({ a: { const: 1 } })), /const/],
  'siblings of $ref': [output(object({ a: { $ref: '#', description: 'x' } })), /siblings/],
  'a cycle through a required property': [output(object({ a: { $ref: '#' } })), /cycle/],
});

testAccepted({
  'foreign calls with only the first marked': history(
    says(call, { functionCall: { name: 'b' } }),
    sends(result(), result({ name: 'b' })),
  ),
  'a cycle through an optional property': output(object({ a: { $ref: '#' } }, { required: [] })),
  'JSON Schema in its own field': gemini({ tools: [functions({ parametersJsonSchema: bounded })] }),
  'xhigh thinking on Hydrogen': config({ thinkingConfig: { thinkingLevel: 'xhigh' } }, 'gemini-4-hydrogen'),
});

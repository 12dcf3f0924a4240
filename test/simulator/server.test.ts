import { once } from 'node:events';
import { WebSocket, WebSocketServer } from 'ws';
import * as z from 'zod';
import { startSimulator } from '../../demo/simulator/index.js';
import { expect, test } from '../support/simulator.js';
import { anthropic, chat, gemini, object, post, responses } from './wire.js';

const schema = object({ city: { type: 'string' } });
const png = 'data:image/png;base64,AA==';
const find = { name: 'find', description: 'Finds' };

const sameRequest = [
  responses({
    instructions: 'Be brief.',
    input: [
      {
        role: 'user',
        content: [
          { type: 'input_text', text: 'Look' },
          { type: 'input_image', image_url: png },
        ],
      },
    ],
    tools: [{ type: 'function', ...find, parameters: schema }],
    tool_choice: { type: 'function', name: 'find' },
    text: { format: { type: 'json_schema', name: 'out', schema } },
    max_output_tokens: 99,
  }),
  chat({
    messages: [
      { role: 'system', content: 'Be brief.' },
      {
        role: 'user',
        content: [
          { type: 'text', text: 'Look' },
          { type: 'image_url', image_url: { url: png } },
        ],
      },
    ],
    tools: [{ type: 'function', function: { ...find, parameters: schema } }],
    tool_choice: { type: 'function', function: { name: 'find' } },
    response_format: { type: 'json_schema', json_schema: { name: 'out', schema } },
    max_completion_tokens: 99,
  }),
  anthropic({
    model: 'claude-haiku-5-5',
    system: 'Be brief.',
    messages: [
      {
        role: 'user',
        content: [
          { type: 'text', text: 'Look' },
          { type: 'image', source: { type: 'base64', media_type: 'image/png', data: 'AA==' } },
        ],
      },
    ],
    tools: [{ ...find, input_schema: schema }],
    tool_choice: { type: 'tool', name: 'find' },
    output_config: { format: { type: 'json_schema', schema } },
    max_tokens: 99,
  }),
  gemini({
    systemInstruction: { parts: [{ text: 'Be brief.' }] },
    contents: [
      { role: 'user', parts: [{ text: 'Look' }, { inlineData: { mimeType: 'image/png', data: 'AA==' } }] },
    ],
    tools: [{ functionDeclarations: [{ ...find, parametersJsonSchema: schema }] }],
    toolConfig: { functionCallingConfig: { mode: 'ANY', allowedFunctionNames: ['find'] } },
    generationConfig: {
      responseMimeType: 'application/json',
      responseJsonSchema: schema,
      maxOutputTokens: 99,
    },
  }),
];

for (const call of sameRequest) {
  test(`${call.protocol}: a request is kept in neutral words`, async ({ simulator }) => {
    expect((await post(simulator, call)).status).toBe(200);
    expect(simulator.requests[0]).toMatchObject({
      system: 'Be brief.',
      turns: [{ role: 'user', text: 'Look' }],
      prompt: 'Look',
      media: [{ mediaType: 'image/png', data: 'AA==' }],
      tools: [{ ...find, schema }],
      toolChoice: { name: 'find' },
      schema,
      maxTokens: 99,
    });
  });
}

const messageOf = async (response: Promise<Response>) => (await (await response).json()).choices[0].message;

test('queued replies come in order, a refusal uses none, and then comes the scripted answer', async ({
  simulator,
}) => {
  simulator.reply('One', (request) => `You said ${request.prompt}`);
  expect((await post(simulator, chat({ seed: 1 }, 'mistral'))).status).toBe(422);
  expect((await messageOf(post(simulator, chat()))).content).toBe('One');
  expect((await messageOf(post(simulator, chat()))).content).toBe('You said Hi');
  expect((await messageOf(post(simulator, chat()))).content).toMatch(/scripted/i);
});

test('the scripted answer obeys a forced choice, then sums up the result', async ({ simulator }) => {
  const tools = [{ type: 'function', function: { ...find, parameters: schema } }];
  const first = chat({ tools, tool_choice: 'required' });
  const message = await messageOf(post(simulator, first));
  const [call] = message.tool_calls;
  expect(JSON.parse(call.function.arguments)).toEqual({ city: expect.any(String) });
  const messages = [
    ...first.body.messages,
    message,
    { role: 'tool', tool_call_id: call.id, content: 'Snow' },
  ];
  expect((await messageOf(post(simulator, chat({ tools, messages })))).content).toContain('Snow');
});

test('the scripted answer fits the schema', async ({ simulator }) => {
  const tree = z.object({
    name: z.string().min(30),
    get children() {
      return z.array(tree);
    },
  });
  const shape = z.object({
    tree,
    short: z.string().max(3),
    email: z.email(),
    kind: z.enum(['a', 'b']),
    age: z.int().min(18).multipleOf(5),
    ratio: z.number().gt(0).lt(1),
    debt: z.int().negative(),
    pair: z.tuple([z.boolean(), z.literal(2)]),
    list: z.array(z.string().nullable()).min(3),
  });
  const response_format = {
    type: 'json_schema',
    json_schema: { name: 'out', schema: z.toJSONSchema(shape) },
  };
  const { content } = await messageOf(post(simulator, chat({ response_format })));
  expect(shape.safeParse(JSON.parse(content)).error).toBeUndefined();
});

test('only the given key is accepted, and CORS can be turned off', async () => {
  const simulator = await startSimulator({ apiKey: 'other', cors: false });
  const response = await post(simulator, chat());
  expect([response.status, response.headers.get('access-control-allow-origin')]).toEqual([401, null]);
  expect(await (await post(simulator, gemini())).text()).toContain('API_KEY_INVALID');
  await simulator.close();
});

test('an extension serves its own paths and sockets, which close with the simulator', async () => {
  const sockets = new WebSocketServer({ noServer: true });
  const simulator = await startSimulator({
    extensions: [
      {
        handle: ({ vendor, path, body, response }) =>
          vendor === 'echo' && !!response.end(`${path} ${body.toString()}`),
        upgrade({ request, socket, head }) {
          sockets.handleUpgrade(request, socket, head, (client) => client.send('Welcome'));
          return true;
        },
      },
    ],
  });
  expect(await (await fetch(`${simulator.url}/echo/v1/say`, { method: 'POST', body: 'Hi' })).text()).toBe(
    '/v1/say Hi',
  );
  expect((await fetch(`${simulator.url}/other`)).status).toBe(404);
  const socket = new WebSocket(`${simulator.url.replace('http', 'ws')}/echo`);
  expect(String((await once(socket, 'message'))[0])).toBe('Welcome');
  await Promise.all([once(socket, 'close'), simulator.close()]);
});

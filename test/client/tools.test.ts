import { jsonSchema, tool, ToolError } from 'llm-elements';
import { expect, test } from 'playwright/test';
import * as z from 'zod';
import * as mini from 'zod/mini';
import { calling, failureOf, resultsIn, resultTexts, scripted } from '../support/client.js';

/** The result of calling one tool once. */
async function resultOf(definition, args = {}) {
  const { chat } = scripted([calling({ name: 'it', arguments: args }), 'Done']);
  const reply = await chat.tools({ it: tool(definition) }).send();
  expect(reply.text).toBe('Done');
  const [{ parts, isError }] = resultsIn(reply.messages);
  return { parts, isError, text: parts[0].text };
}

const echo = (input) => ({ input, run: (args) => args });

for (const [name, [value, text]] of Object.entries({
  'a string as it is': ['"quoted"', '"quoted"'],
  undefined: [undefined, 'No result.'],
  null: [null, 'No result.'],
  'a blank string': [' ', 'No result.'],
  zero: [0, '0'],
  false: [false, 'false'],
  toJSON: [{ at: new Date(0) }, '{"at":"1970-01-01T00:00:00.000Z"}'],
  'a Map, a Set and a BigInt': [new Map([['a', new Set([2n ** 64n])]]), '{"a":["18446744073709551616"]}'],
  'a Map with object keys': [new Map([[{ x: 1 }, 2]]), '[[{"x":1},2]]'],
})) {
  test(`a tool may return ${name}`, async () => {
    expect(await resultOf({ run: () => value })).toMatchObject({ text, isError: undefined });
  });
}

test('a tool may return media, alone or beside text', async () => {
  const gif = new TextEncoder().encode('GIF89a..');
  const media = { type: 'media', mediaType: 'image/gif', data: btoa('GIF89a..') };
  expect((await resultOf({ run: () => new Blob([gif]) })).parts).toEqual([media]);
  expect((await resultOf({ run: () => ['A chart', media] })).parts).toEqual([
    { type: 'text', text: 'A chart' },
    media,
  ]);
});

test('media inside a result is sent as media, not as base64 text', async () => {
  const media = { type: 'media', mediaType: 'image/gif', data: btoa('GIF89a..') };
  expect((await resultOf({ run: () => ({ images: [media] }) })).parts).toEqual([
    { type: 'text', text: '{"images":["[attachment 1]"]}' },
    media,
  ]);
});

test('a cycle is a tool error, through a Map or a Set too', async () => {
  const [object, map, set] = [{}, new Map(), new Set()];
  for (const value of [Object.assign(object, { object }), map.set('map', map), set.add(set)]) {
    expect(await resultOf({ run: () => value })).toMatchObject({
      isError: true,
      text: expect.stringMatching(/circular/),
    });
  }
});

test('every kind of failure goes back to the model, and the hooks see it', async () => {
  const seen = [];
  const { chat, requests } = scripted(
    [
      calling(
        'refuses',
        'breaks',
        { name: 'picky', arguments: { n: 'x' } },
        { name: 'picky', arguments: '{"n' },
        'toString',
      ),
      'Sorry',
    ],
    { onToolError: (error, { call }) => seen.push(`${call.name} ${error.code}`) },
  );
  let ownHookCalls = 0;
  const reply = await chat
    .onToolError(() => ownHookCalls++)
    .tools({
      refuses: tool({ run: () => Promise.reject(new ToolError('No such order.', { code: 'not_found' })) }),
      breaks: tool({ run: () => Promise.reject(new TypeError('Broken.')) }),
      picky: tool(echo(z.object({ n: z.number() }))),
    })
    .send();

  expect(reply.text).toBe('Sorry');
  expect(resultsIn(requests[1].messages).map(({ isError }) => isError)).toEqual([
    true,
    true,
    true,
    true,
    true,
  ]);
  expect(resultTexts(requests[1].messages)).toEqual([
    'not_found: No such order.',
    'Broken.',
    expect.stringMatching(/Invalid arguments: n: .*number/),
    expect.stringMatching(/must be a JSON object/),
    expect.stringMatching(/no tool "toString". The tools are: refuses, breaks, picky/),
  ]);
  expect(seen).toEqual([
    'refuses not_found',
    'breaks undefined',
    'picky invalid_arguments',
    'picky invalid_arguments',
    'toString unknown_tool',
  ]);
  expect(ownHookCalls).toBe(5);
});

test('a tool gets the signal, the meta and its call', async () => {
  let context;
  const { chat, requests } = scripted([calling({ id: 'c1', name: 'it' }), 'Done']);
  await chat
    .meta({ userId: 'secret-7' })
    .tools({ it: tool({ run: (_args, given) => void (context = given) }) })
    .send();
  expect(context).toMatchObject({ meta: { userId: 'secret-7' }, call: { id: 'c1', name: 'it' } });
  expect(context.signal).toBeInstanceOf(AbortSignal);
  expect(JSON.stringify(requests)).not.toContain('secret-7');
});

const fields = {
  type: 'object',
  properties: {
    unit: { enum: ['c', 'f'], default: 'c' },
    note: { type: 'string' },
    owner: { type: ['string', 'null'] },
    stops: { type: 'array', items: { $ref: '#/$defs/stop' } },
  },
  required: ['stops'],
  $defs: {
    stop: { type: 'object', properties: { days: { type: 'integer', exclusiveMinimum: 0, default: 1 } } },
  },
};

for (const [name, input] of Object.entries({
  zod: z.object({
    unit: z.enum(['c', 'f']).default('c'),
    note: z.string().optional(),
    owner: z.string().nullable().optional(),
    stops: z.array(z.object({ days: z.int().positive().default(1) })),
  }),
  'zod/mini': mini.toJSONSchema(
    mini.object({
      unit: mini._default(mini.enum(['c', 'f']), 'c'),
      note: mini.optional(mini.string()),
      owner: mini.optional(mini.nullable(mini.string())),
      stops: mini.array(mini.object({ days: mini._default(mini.int().check(mini.positive()), 1) })),
    }),
  ),
  jsonSchema: jsonSchema(Object.freeze(fields)),
})) {
  test(`${name}: defaults are filled, filler nulls go, real nulls stay and bounds hold`, async () => {
    const { text } = await resultOf(echo(input), {
      unit: null,
      note: null,
      owner: null,
      stops: [{ days: null }, {}],
    });
    expect(JSON.parse(text)).toEqual({ unit: 'c', owner: null, stops: [{ days: 1 }, { days: 1 }] });
    expect((await resultOf(echo(input), { stops: [{ days: 0 }] })).text).toMatch(
      /Invalid arguments: stops\.0\.days: /,
    );
  });
}

test('a schema whose root is no object is wrapped for the model and unwrapped for the tool', async () => {
  const tree = z.array(z.union([z.number(), z.lazy(() => tree)]));
  const { chat, requests } = scripted([calling({ name: 'it', arguments: { value: [1, [2]] } }), 'Done']);
  const reply = await chat.tools({ it: tool(echo(tree)) }).send();
  expect(resultTexts(reply.messages)).toEqual(['[1,[2]]']);
  const { parameters } = requests[0].tools[0];
  expect(parameters).toMatchObject({ type: 'object', required: ['value'] });
  expect(await jsonSchema(parameters)['~standard'].validate({ value: [1, [2]] })).toEqual({
    value: { value: [1, [2]] },
  });
});

test('a schema that gives no JSON Schema is refused with the way out', async () => {
  const failure = async (input) =>
    (
      await failureOf(
        scripted('')
          .chat.tools({ it: tool(echo(input)) })
          .send(),
      )
    ).message;
  expect(await failure(mini.object({}))).toMatch(/the tool "it".*z\.toJSONSchema/);
  expect(await failure({ type: 'object' })).toMatch(/jsonSchema\(\)/);
  expect(await failure(z.object({ when: z.date() }))).toMatch(/the tool "it".*Date/);
});

test('a __proto__ key in arguments stays a key', async () => {
  const run = (args) => `${args.admin} ${Object.keys(args).join()}`;
  const args = JSON.parse('{"__proto__":{"admin":true}}');
  expect((await resultOf({ input: jsonSchema({ type: 'object' }), run }, args)).text).toBe(
    'undefined __proto__',
  );
});

test('the model is told the message of a thrown object that is no Error', async () => {
  const run = () => Promise.reject({ code: 'PGRST116', message: 'No such row.' });
  expect(await resultOf({ run })).toMatchObject({ isError: true, text: 'No such row.' });
});

test('an object schema with a combination at its root reaches vendors one level down', async () => {
  const properties = { id: { type: 'number' }, path: { type: 'string' } };
  for (const keyword of ['anyOf', 'oneOf', 'allOf']) {
    const schema = { type: 'object', properties, [keyword]: [{ required: ['id'] }] };
    const { chat, requests } = scripted([calling({ name: 'it', arguments: { value: { id: 1 } } }), 'Done']);
    const reply = await chat.tools({ it: tool(echo(jsonSchema(schema))) }).send();
    expect(requests[0].tools[0].parameters).toEqual({
      type: 'object',
      properties: { value: schema },
      required: ['value'],
    });
    expect(resultTexts(reply.messages)).toEqual(['{"id":1}']);
  }
});

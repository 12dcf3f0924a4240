import { jsonSchema, tool } from 'llm-elements';
import * as z from 'zod';
import { expect, test } from '../support/simulator.js';
import { chatOn, protocolVendors, simulated } from './support.js';

const tree = z.object({
  label: z.string().describe('about label'),
  get children() {
    return z.array(tree).describe('about children');
  },
});

/** A field's schema, and a value that fits it. */
const fields: Record<string, [z.ZodType, unknown]> = {
  bounds: [z.number().gt(0).lte(10).multipleOf(0.5), 1.5],
  integer: [z.int(), 3],
  lengths: [z.array(z.string().min(1).max(5).describe('about items')).min(2).max(3), ['a', 'b']],
  lookahead: [z.string().regex(/^(?=a)\w+$/), 'ab'],
  formats: [
    z.object({ mail: z.email(), link: z.url(), day: z.iso.date() }),
    { mail: 'a@example.com', link: 'https://example.com', day: '2026-01-01' },
  ],
  literal: [z.literal('only'), 'only'],
  nullable: [z.enum(['a', 'b']).nullable(), null],
  optional: [z.object({ note: z.string().describe('about note').optional() }), {}],
  defaulted: [z.boolean().default(true), true],
  union: [
    z.discriminatedUnion('kind', [
      z.object({ kind: z.literal('a').describe('about a') }),
      z.object({ kind: z.literal('b') }),
    ]),
    { kind: 'a' },
  ],
  intersection: [
    z.intersection(z.object({ a: z.string().describe('about a') }), z.object({ b: z.string() })),
    { a: 'a', b: 'b' },
  ],
  tuple: [z.tuple([z.string().describe('about first'), z.number()]), ['a', 1]],
  record: [z.record(z.string(), z.number().describe('about values')), { any: 1 }],
  anything: [z.unknown(), [1]],
  recursive: [tree, { label: 'root', children: [] }],
  keywordNames: [
    z.object({ type: z.string(), properties: z.string().describe('about it'), oneOf: z.string() }),
    { type: 'a', properties: 'b', oneOf: 'c' },
  ],
  manyOptional: [
    z.object(Object.fromEntries(Array.from({ length: 30 }, (_, n) => [`k${n}`, z.string().optional()]))),
    {},
  ],
};

for (const vendor of protocolVendors) {
  test(`${vendor}: every kind of field is accepted, with every description`, async ({ simulator }) => {
    for (const [name, [field, value]] of Object.entries(fields)) {
      const schema = z.object({ field: field.describe('about field') }).describe('about root');
      const descriptions = JSON.stringify(z.toJSONSchema(schema)).match(/about \w+/g)!;
      const chat = chatOn(simulated(simulator, vendor)).user('Hi');
      simulator.reply(JSON.stringify({ field: value }), 'Fine');
      const { structured } = await chat.schema(schema, { description: 'about output' }).send();
      await chat.tools({ save: tool({ description: 'about tool', input: schema }) }).send();
      expect(structured, name).toEqual({ field: value });
      const [output, tools] = simulator.requests.slice(-2).map(({ body }) => JSON.stringify(body));
      for (const words of [...descriptions, 'about output']) expect(output, name).toContain(words);
      for (const words of [...descriptions, 'about tool']) expect(tools, name).toContain(words);
    }
  });

  test(`${vendor}: a bound reaches the model, and arguments are checked against it`, async ({
    simulator,
  }) => {
    const amount = { type: 'number', exclusiveMinimum: 0 };
    const schema = jsonSchema({ type: 'object', properties: { amount }, required: ['amount'] });
    simulator.reply(
      { toolCalls: [0, 1].map((value) => ({ name: 'pay', arguments: { amount: value } })) },
      '{"amount":1}',
    );
    const pay = tool({ input: schema, run: () => 'Paid' });
    await chatOn(simulated(simulator, vendor)).tools({ pay }).schema(schema).user('Pay').send();
    const { tools, schema: sent, toolResults } = simulator.requests[1]!;
    expect([tools[0]?.schema, sent].map((each) => JSON.stringify(each).includes('exclusiveMinimum'))).toEqual(
      [true, true],
    );
    expect(toolResults.map(({ text }) => text === 'Paid')).toEqual([false, true]);
  });
}

test('OpenAI gets a strict tool unless an argument is optional', async ({ simulator }) => {
  const [exact, loose] = [z.string(), z.string().optional()].map((city) =>
    tool({ input: z.object({ city }) }),
  );
  await chatOn(simulated(simulator, 'openai')).tools({ exact: exact!, loose: loose! }).user('Hi').send();
  expect(simulator.requests[0]?.tools.map(({ strict }) => strict)).toEqual([true, false]);
});

test('an optional key of strict output is nullable on the wire, and absent in the reply', async ({
  simulator,
}) => {
  simulator.reply('{"note":null,"owner":null}');
  const schema = z.object({ note: z.string().optional(), owner: z.string().nullable() });
  const reply = await chatOn(simulated(simulator, 'openai')).schema(schema).user('Hi').send();
  expect(simulator.requests[0]?.body.text).toMatchObject({
    format: { strict: true, schema: { required: ['note', 'owner'] } },
  });
  expect(reply.structured).toStrictEqual({ owner: null });
});

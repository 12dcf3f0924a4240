import fc from 'fast-check';
import { jsonSchema, tool } from 'llm-elements';
import { expect, test } from 'playwright/test';
import * as z from 'zod';
import { calling, eventsOf, failureOf, scripted } from '../support/client.js';
import { caseCount } from '../support/thorough.js';

const city = z.object({ name: z.string(), size: z.number().optional() });
const anything = jsonSchema({ type: 'object' });

async function partialsOf(run) {
  const partials = [];
  for await (const event of run) if (event.delta) partials.push(structuredClone(event.partial));
  return partials;
}

test('structured output is validated, and works beside tools', async () => {
  const { chat, requests } = scripted([calling('look'), { json: { name: 'Oslo', size: null } }]);
  const reply = await chat
    .tools({ look: tool({ run() {} }) })
    .schema(city, { name: 'city', description: 'A city' })
    .send();
  expect(reply.structured).toStrictEqual({ name: 'Oslo' });
  expect(requests[0].schema).toMatchObject({
    name: 'city',
    description: 'A city',
    schema: { required: ['name'] },
  });
});

test('a fence or a sentence around the JSON does no harm', async () => {
  const run = scripted({ text: ['Here:\n```json\n{"name":"Os', 'lo"}\n```'] })
    .chat.schema(city)
    .stream();
  expect(await partialsOf(run)).toEqual([{ name: 'Os' }, { name: 'Oslo' }]);
  expect((await run.reply).structured).toEqual({ name: 'Oslo' });
});

test('invalid output gets one correction that names the fault, then fails', async () => {
  const { chat, requests } = scripted([
    { json: { name: 1 } },
    { json: { name: 'Oslo' } },
    'Prose',
    'More prose',
  ]);
  expect((await chat.schema(city).send()).structured).toEqual({ name: 'Oslo' });
  expect(requests[1].messages.at(-1).parts[0].text).toMatch(/name: .*string/);
  expect(await failureOf(chat.schema(city).send())).toMatchObject({
    code: 'invalid_output',
    partial: { text: 'More prose' },
  });
});

test('output that was cut or refused fails at once, with the cause', async () => {
  for (const stopReason of ['max_tokens', 'content_filter']) {
    const error = await failureOf(
      scripted([{ text: '{"na', stopReason }])
        .chat.schema(city)
        .send(),
    );
    expect([error.code, error.message]).toEqual(['invalid_output', expect.stringContaining(stopReason)]);
  }
});

test('a list at the root streams and ends as a list', async () => {
  const run = scripted({ text: ['{"value":["a', '","b"]}'] })
    .chat.schema(z.array(z.string()))
    .stream();
  expect(await partialsOf(run)).toEqual([['a'], ['a', 'b']]);
  expect((await run.reply).structured).toEqual(['a', 'b']);
});

test('partial shows strings as they grow, and numbers and escapes once whole', async () => {
  const text = ['{"a', '":"x\\u00', 'e9","n":1', '2,"l":[tr', 'ue,{"b":nu', 'll}]}'];
  expect(await partialsOf(scripted({ text }).chat.schema(anything).stream())).toEqual([
    {},
    { a: 'x' },
    { a: 'xé' },
    { a: 'xé', n: 12, l: [] },
    { a: 'xé', n: 12, l: [true, {}] },
    { a: 'xé', n: 12, l: [true, { b: null }] },
  ]);
});

test('partial is not enumerable, is on tool input, and is absent from plain text', async () => {
  const events = await eventsOf(
    scripted({ text: '{"a":1}', ...calling({ name: 'it', arguments: { b: 2 } }) }).chat.stream(),
  );
  const [text, input] = events.filter((event) => event.delta);
  expect('partial' in text).toBe(false);
  expect(input.partial).toEqual({ b: 2 });
  expect(Object.keys(input)).not.toContain('partial');
});

test('however JSON is cut, the last partial is the whole value', async () => {
  const keys = fc.oneof(fc.string({ unit: 'binary' }), fc.constantFrom('__proto__', 'constructor', '0'));
  const cuts = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1 });
  const property = fc.asyncProperty(
    fc.dictionary(keys, fc.jsonValue({ stringUnit: 'binary' })),
    cuts,
    fc.nat(2),
    async (value, sizes, indent) => {
      const json = JSON.stringify(value, null, indent);
      const text = [];
      for (let at = 0; at < json.length; at += text.at(-1).length)
        text.push(json.slice(at, at + sizes[text.length % sizes.length]));
      let last;
      await scripted({ text })
        .chat.schema(anything)
        .on((event) => (last = event.partial ?? last))
        .send();
      expect(JSON.stringify(last)).toBe(JSON.stringify(JSON.parse(json)));
    },
  );
  await fc.assert(property, { seed: 20261220, numRuns: caseCount(300) });
});

test('JSON nested past the limit is refused, and partial stops growing', async () => {
  const deep = `{"a":${'['.repeat(50_000)}${']'.repeat(50_000)}}`;
  let shown;
  const chat = scripted({ text: [deep] }).chat.schema(anything);
  const error = await failureOf(chat.on((event) => (shown ??= JSON.stringify(event.partial))).send());
  expect([error.code, error.message]).toEqual(['limit', expect.stringContaining('limits.jsonDepth')]);
  expect(shown.length).toBeLessThan(300);
});

test('a reference is followed whether or not its name is escaped', async () => {
  const page = {
    type: 'object',
    properties: { size: { type: 'number', default: 20 }, next: { type: 'string' } },
  };
  for (const [name, step] of [
    ['Page<User>', 'Page%3CUser%3E'],
    ['api/Page', 'api~1Page'],
  ]) {
    const schema = jsonSchema({ properties: { page: { $ref: `#/$defs/${step}` } }, $defs: { [name]: page } });
    const { chat } = scripted({ json: { page: { next: null } } });
    expect((await chat.schema(schema).send()).structured).toEqual({ page: { size: 20 } });
  }
});

test('a value that is no object is taken with or without its wrapper', async () => {
  for (const [schema, value] of [
    [z.array(city), [{ name: 'Oslo' }]],
    [z.enum(['yes', 'no']), 'no'],
    [z.boolean(), false],
    [z.union([city, z.object({ error: z.string() })]), { name: 'Oslo' }],
  ] as [z.ZodType, unknown][]) {
    for (const json of [value, { value }])
      expect((await scripted([{ json }]).chat.schema(schema).send()).structured).toEqual(value);
  }
});

test('a bound on feedback that is no number does not ask for ever', async () => {
  const { chat } = scripted(['One']);
  expect((await failureOf(chat.feedback(() => 'Again', { maxRetries: NaN }).send())).code).toBe(
    'invalid_output',
  );
});

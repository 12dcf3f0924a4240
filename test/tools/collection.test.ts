import { collectionTools, memoryCollection } from 'llm-elements/tools';
import * as z from 'zod';
import { chatOn, protocolVendors, simulated } from '../providers/support.js';
import { calling, scripted } from '../support/client.js';
import { expect, test } from '../support/simulator.js';
import { call, callAll } from './support.js';

const task = z.object({
  title: z.string().trim().min(1),
  done: z.boolean().default(false),
  rank: z.number().default(3),
  due: z.iso.date().optional(),
  tags: z.array(z.string()).default([]),
  alert: z.object({ at: z.string(), sound: z.boolean().default(true) }).optional(),
});

function setUp(options = {}) {
  const collection = memoryCollection();
  const tools = collectionTools({ name: 'tasks', schema: task, collection, ...options });
  async function run(action, input) {
    const text = await call(tools, `tasks_${action}`, input);
    return text.startsWith('ERROR') ? text : JSON.parse(text);
  }
  return { collection, tools, run };
}

for (const vendor of protocolVendors) {
  test(`${vendor} takes the five tools, and creates and updates a record`, async ({ simulator }) => {
    const { tools, collection } = setUp({ needsApproval: false });
    simulator.reply(
      { toolCalls: [{ name: 'tasks_create', arguments: { title: 'Pack', rank: 1 } }] },
      { toolCalls: [{ name: 'tasks_update', arguments: { id: '1', changes: { done: true, rank: null } } }] },
      'Done.',
    );
    await chatOn(simulated(simulator, vendor)).tools(tools).user('Go').send();
    expect(simulator.requests[0].tools).toHaveLength(5);
    expect(await collection.get('1')).toEqual({ id: '1', title: 'Pack', done: true, rank: 1, tags: [] });
  });
}

test('a record is created, read and deleted, and its id is never used again', async () => {
  const { run } = setUp();
  expect(await run('create', { title: ' ' })).toMatch(/invalid_arguments.*title/);
  const created = await run('create', { title: ' Pack ' });
  expect(created).toMatchObject({ id: '1', title: 'Pack' });
  expect(await run('get', { id: 1 })).toEqual(created);
  expect(await run('delete', { id: '1' })).toEqual({ id: '1', deleted: true });
  for (const action of ['get', 'delete', 'update'])
    expect(await run(action, { id: '1' })).toMatch(/not_found/);
  expect((await run('create', { title: 'Next' })).id).toBe('2');
});

test('an update resets no absent field, at any depth, and keeps what the schema does not know', async () => {
  const { run, collection, tools } = setUp();
  const old = {
    title: 'a',
    done: true,
    rank: 1,
    tags: ['x'],
    alert: { at: '9', sound: false },
    owner: 'app',
  };
  await collection.create(old);
  expect(await run('update', { id: '1', changes: { title: ' b ', alert: { at: '10' } } })).toEqual({
    ...old,
    id: '1',
    title: 'b',
    alert: { at: '10', sound: false },
  });
  const cleared = await run('update', { id: '1', unset: ['alert', 'rank'] });
  expect([cleared.alert, cleared.rank, cleared.done]).toEqual([undefined, 3, true]);
  const shown = tools.tasks_update.input['~standard'].jsonSchema.input({ target: 'draft-2020-12' });
  expect(JSON.stringify(shown.properties)).not.toMatch(/"default"|"required"/);
});

test('an update is checked as a whole record, and a refused one changes nothing', async () => {
  const schema = z
    .strictObject({ from: z.number(), to: z.number(), cents: z.number().transform((euros) => euros * 100) })
    .refine(({ from, to }) => from < to, 'from must come before to');
  const { run } = setUp({ schema });
  await run('create', { from: 1, to: 5, cents: 2 });
  expect(await run('update', { id: '1', changes: { from: 9 } })).toMatch(/from must come before to/);
  expect(await run('update', { id: '1', unset: ['to'] })).toMatch(/not be valid: to/);
  expect(await run('update', { id: '1', changes: { id: '2' } })).toMatch(/"id" is not a field/);
  expect(await run('update', { id: '1', changes: JSON.parse('{"__proto__":{"a":1}}') })).toMatch(/^ERROR/);
  expect(await run('update', { id: '1', from: 2 })).toMatch(/invalid_arguments/);
  expect(await run('update', { id: '1', changes: { from: 2 } })).toEqual({
    id: '1',
    from: 2,
    to: 5,
    cents: 200,
  });
});

test('a schema may have its own id, and may refer to itself', async ({ simulator }) => {
  const schema = z.object({
    id: z.string(),
    get parts() {
      return z.array(schema).optional();
    },
  });
  const { run, tools } = setUp({ schema });
  await run('create', { id: 'bike' });
  expect(await run('create', { id: 'bike' })).toMatch(/exists/);
  const changed = { id: 'bike', parts: [{ id: 'bell' }] };
  expect(await run('update', { id: 'bike', changes: changed })).toEqual(changed);
  simulator.reply('Fine.');
  expect((await chatOn(simulated(simulator, 'openai')).tools(tools).user('Hi').send()).text).toBe('Fine.');
});

test('parallel updates of one record lose nothing', async () => {
  const { run, tools } = setUp();
  await run('create', { title: 'a' });
  const changes = [{ title: 'b' }, { done: true }, { rank: 9 }];
  await callAll(
    tools,
    ...changes.map((each) => ({ name: 'tasks_update', arguments: { id: '1', changes: each } })),
  );
  expect(await run('get', { id: '1' })).toMatchObject({ title: 'b', done: true, rank: 9 });
});

test('a query filters, searches and sorts', async () => {
  const { run } = setUp();
  await run('create', { title: 'Buy Café beans', rank: 10, due: '2027-01-05', tags: ['shop'] });
  await run('create', { title: 'Pay rent', rank: 2, done: true });
  await run('create', { title: 'buy milk', rank: 9, due: '2026-12-30', tags: ['shopping'] });
  const ids = async (query) => (await run('query', query)).records.map(({ id }) => id).join('');
  const where = (field, operator, value) => ids({ where: [{ field, operator, value }] });
  expect(await ids({ search: 'CAFE\u0301 buy' })).toBe('1');
  expect(await ids({ sortBy: 'rank' })).toBe('231');
  expect(await ids({ sortBy: 'due', descending: true })).toBe('132');
  expect(await where('done', 'eq', false)).toBe('13');
  expect(await where('rank', 'gte', '9')).toBe('13');
  expect(await where('due', 'lt', '2027-01-01')).toBe('3');
  expect(await where('due', 'eq', null)).toBe('2');
  expect(await where('tags', 'contains', 'shop')).toBe('1');
  expect(await run('query', { where: [{ field: 'titel', operator: 'eq', value: 'a' }] })).toMatch(/^ERROR/);
  expect(await run('query', { done: true })).toMatch(/^ERROR/);
});

test('pages are bounded in records and characters, and reach every record once', async () => {
  const { run, collection } = setUp({ maxPageSize: 5, maxCharacters: 300 });
  for (let index = 0; index < 12; index++)
    await collection.create({ title: 'x'.repeat(index === 6 ? 400 : 1) });
  const pages = [];
  for (let offset = 0; offset !== undefined;) {
    const page = await run('query', { offset, limit: 1e9 });
    expect(page.total).toBe(12);
    pages.push(page.records.map(({ id }) => id).join());
    offset = page.nextOffset;
  }
  expect(pages).toEqual(['1,2,3,4,5', '6', '7', '8,9,10,11,12']);
});

test('writes ask first by default, and each tool can be switched off', async () => {
  const { tools, collection } = setUp();
  const script = [calling('tasks_query'), calling({ name: 'tasks_create', arguments: { title: 'a' } })];
  expect((await scripted(script).chat.tools(tools).send()).stopReason).toBe('approval');
  expect((await collection.query({})).total).toBe(0);
  const chosen = setUp({ get: false, update: false, needsApproval: { create: false } }).tools;
  expect(Object.entries(chosen).map(([name, each]) => [name, !!each.needsApproval])).toEqual([
    ['tasks_query', false],
    ['tasks_create', false],
    ['tasks_delete', true],
  ]);
  expect(() => setUp({ schema: z.string() })).toThrow(/schema of an object/);
});

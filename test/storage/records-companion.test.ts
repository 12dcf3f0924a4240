import { createClient, tool } from 'llm-elements';
import { companion } from 'llm-elements/providers';
import { memoryRecords } from 'llm-elements/storage';
import { expect, origin, test } from '../companion/setup.js';

test('a page and its companion each record a server tool, and neither its ticket', async ({
  start,
  simulator,
}) => {
  const [onPage, onServer] = [memoryRecords(), memoryRecords()];
  const agent = { tools: { stock: tool({ run: () => 14 }) } };
  const { url } = await start({ agent, clientOptions: { middleware: [onServer] } });
  simulator.reply({ toolCalls: [{ name: 'stock', arguments: {} }] }, 'Fourteen.');
  const providers = [companion({ url, agent: 'support', headers: { origin } })];
  const reply = await createClient({ providers, middleware: [onPage] })
    .chat()
    .user('Stock?')
    .send();

  const read = async (records) =>
    Promise.all((await records.list({ agent: 'support' })).runs.map(({ id }) => records.get(id)));
  const [page, server] = [await read(onPage), await read(onServer)];
  const toolCalls = [{ name: 'stock', result: '14' }];
  expect(page).toMatchObject([{ kind: 'chat', usage: reply.usage, stepCount: 2, toolCalls }]);
  expect(server).toMatchObject([{ kind: 'chat', usage: reply.usage, stepCount: 2, toolCalls }]);
  expect((await onServer.totals()).usage).toEqual(reply.usage);
  const { ticket } = reply.messages[0].parts.find((part) => part.type === 'tool-call');
  expect(ticket).toBeTruthy();
  expect(JSON.stringify([page, server])).not.toContain(ticket);
});

test('a turn that is stopped during a server tool is not recorded as completed', async ({
  start,
  simulator,
}) => {
  const records = memoryRecords();
  let hasBegun = false;
  const agent = { tools: { slow: tool({ run: () => new Promise(() => (hasBegun = true)) }) } };
  const site = await start({ agent, clientOptions: { middleware: [records] } });
  simulator.reply({ toolCalls: [{ name: 'slow' }] });
  const run = site.visit().user('Go').stream();
  await expect.poll(() => hasBegun).toBe(true);
  run.abort();
  await expect.poll(() => site.logs.map(({ route }) => route)).toContain('POST tool');
  expect((await records.list()).runs).toMatchObject([{ state: 'failed', error: { code: 'aborted' } }]);
});

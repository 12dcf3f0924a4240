import { expect, hosts, test } from './storage-site.js';
import { variants } from '../support/thorough.js';

declare const sdk;

/** Runs in the page: an agent with a file store and a collection that outlive it. */
async function runAgent(baseUrl: string) {
  const schema = sdk.jsonSchema({
    properties: { title: { type: 'string' }, done: { type: 'boolean', default: false } },
    required: ['title'],
  });
  const reply = await sdk
    .createClient({ providers: [sdk.anthropic({ apiKey: 'k', baseUrl })] })
    .chat()
    .tools({ editor: sdk.textEditor({ files: sdk.opfsFiles({ root: 'app/notes' }) }) })
    .tools(sdk.collectionTools({ name: 'tasks', schema, collection: sdk.indexedDbCollection('tasks') }))
    .approve(() => true)
    .user('Go')
    .send();
  return reply.messages[1].parts.map((result) => result.parts[0].text);
}

const edit = (command, path, rest = {}) => ({
  name: 'str_replace_based_edit_tool',
  arguments: { command, path, ...rest },
});

test('an agent edits a file and a record, and both are there after a reload', async ({
  page,
  site,
  simulator,
}) => {
  function run(...toolCalls) {
    simulator.reply({ toolCalls }, 'Done.');
    return page.evaluate(runAgent, simulator.baseUrl('anthropic'));
  }
  await page.goto(site());
  await page.evaluate(() => sdk.opfsFiles({ root: 'app' }).write('x', new Blob(['outside'])));
  await run(
    edit('create', '/trips/oslo.md', { file_text: '\ufeffSaturday\r\nSunday\r\n' }),
    edit('str_replace', '/trips/oslo.md', { old_str: 'Saturday\n', new_str: 'Friday\n$&\n' }),
    { name: 'tasks_create', arguments: { title: 'Pack', done: true } },
    { name: 'tasks_update', arguments: { id: '1', changes: { title: 'Pack boots' } } },
  );

  await page.reload();
  expect(
    await run(
      edit('view', '/trips/oslo.md'),
      edit('view', '/'),
      { name: 'tasks_get', arguments: { id: '1' } },
      edit('view', '../x'),
      edit('create', '..\\x', { file_text: 'changed' }),
      edit('create', '/trips', { file_text: '' }),
      edit('view', '/x'),
    ),
  ).toEqual([
    '1\tFriday\n2\t$&\n3\tSunday\n',
    '1\ttrips/',
    '{"id":"1","title":"Pack boots","done":true}',
    ...['invalid_path', 'invalid_path', 'invalid_path', 'not_found'].map((code) =>
      expect.stringContaining(code),
    ),
  ]);
  const stored = await page.evaluate(async () => {
    const files = sdk.opfsFiles({ root: 'app' });
    const bytes = await (await files.read('notes/trips/oslo.md')).arrayBuffer();
    return [
      new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes),
      await (await files.read('x')).text(),
    ];
  });
  expect(stored).toEqual(['\ufeffFriday\r\n$&\r\nSunday\r\n', 'outside']);
});

test('two tabs that edit one file and one record at once lose nothing', async ({ page, context, site }) => {
  const other = await context.newPage();
  await Promise.all([page, other].map((tab) => tab.goto(site())));
  await page.evaluate(async () => {
    await sdk.opfsFiles().write('log', new Blob([]));
    await sdk.indexedDbCollection('counts').create({ count: 0 });
  });
  async function work() {
    const editor = sdk.textEditor({ files: sdk.opfsFiles() });
    const counts = sdk.indexedDbCollection('counts');
    for (let round = 0; round < 10; round++) {
      await editor.run(
        { command: 'insert', path: 'log', insert_line: 0, insert_text: 'x' },
        new AbortController(),
      );
      await counts.update('1', ({ count }) => ({ count: count + 1 }));
    }
  }
  await Promise.all([page, other].map((tab) => tab.evaluate(work)));
  expect(await page.evaluate(async () => (await sdk.opfsFiles().read('log')).text())).toBe('x\n'.repeat(20));
  expect(await page.evaluate(() => sdk.indexedDbCollection('counts').get('1'))).toMatchObject({ count: 20 });
});

for (const [origin, host] of variants(Object.entries(hosts))) {
  test(`on ${origin} a run is processing while its tab lives, and failed once that is closed`, async ({
    page,
    context,
    site,
    simulator,
  }) => {
    simulator.reply('Whole.', { text: ['Half ', 'way'], stall: 1 });
    const runner = await context.newPage();
    await Promise.all([page, runner].map((tab) => tab.goto(site(host))));
    await runner.evaluate(async (baseUrl) => {
      const providers = [sdk.openai({ apiKey: 'sk-never-stored', baseUrl })];
      const chat = sdk.createClient({ providers, middleware: [sdk.indexedDbRecords()] }).chat();
      await chat.user('First').send();
      chat.user('Second').stream();
    }, simulator.baseUrl('openai'));

    const read = () =>
      page.evaluate(async () => {
        const records = (sdk.records ??= sdk.indexedDbRecords());
        return Promise.all((await records.list()).runs.map(({ id }) => records.get(id)));
      });
    const first = { state: 'completed', steps: [{ text: 'Whole.' }] };
    await expect.poll(read).toMatchObject([{ state: 'processing', steps: [{ text: 'Half ' }] }, first]);
    await page.reload();
    expect(await read()).toMatchObject([{ state: 'processing' }, first]);

    await runner.close();
    const cut = { state: 'failed', error: { code: 'interrupted' } };
    await expect.poll(read).toMatchObject([{ ...cut, steps: [{ ...cut, text: 'Half ' }] }, first]);
    const stored = JSON.stringify(await context.storageState({ indexedDB: true }));
    expect([stored.includes('Whole.'), stored.includes('sk-never-stored')]).toEqual([true, false]);
  });
}

test('a run neither waits for records that cannot be written nor fails with them', async ({
  page,
  site,
  simulator,
}) => {
  simulator.respond('Hi.');
  await page.goto(site());
  const outcome = await page.evaluate(async (baseUrl) => {
    const errors = [];
    const providers = [sdk.openai({ apiKey: 'k', baseUrl })];
    const ask = async (records) =>
      (
        await sdk
          .createClient({ providers, middleware: [records] })
          .chat()
          .user('Hi')
          .send()
      ).text;
    // An open connection blocks a deletion, and that blocks every later opening.
    const blocker = indexedDB.open('stuck');
    await new Promise((resolve) => (blocker.onsuccess = resolve));
    indexedDB.deleteDatabase('stuck');
    const whileStuck = await ask(sdk.indexedDbRecords({ name: 'stuck', openTimeout: 1e6 }));

    IDBObjectStore.prototype.put = () => {
      throw new DOMException('Full', 'QuotaExceededError');
    };
    const records = sdk.indexedDbRecords({ onError: (error) => errors.push(error.code) });
    const whileFull = await ask(records);
    return { whileStuck, whileFull, runs: (await records.list()).runs, errors: [...new Set(errors)] };
  }, simulator.baseUrl('openai'));
  expect(outcome).toEqual({ whileStuck: 'Hi.', whileFull: 'Hi.', runs: [], errors: ['storage'] });
});

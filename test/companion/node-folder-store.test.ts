import {
  appendFileSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmdirSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { folderStore, type FolderStore } from 'llm-elements/companion/node';
import { companionStoreContract } from 'llm-elements/testing';
import { expect, test } from './cli-support.js';

const ttl = 600_000;
const opened: FolderStore[] = [];
const folder = () => test.info().outputPath('data');
const journal = () => join(folder(), 'companion-store.jsonl');
const open = async (path = folder()) => opened[opened.push(await folderStore(path)) - 1]!;

test.afterEach(() => opened.splice(0).forEach((store) => store.close()));

for (const { name, run } of companionStoreContract(open)) test(name, run);

test('values, counters, deletions and expiries survive a restart, and running replies do not', async () => {
  const first = await open();
  await first.set('text', 'é\n😀', { ttl });
  await first.set('deleted', 'v', { ttl });
  await first.delete('deleted');
  await first.set('brief', 'v', { ttl: 1 });
  await first.set('v1:reply:1', 'private words', { ttl });
  await first.add([{ key: 'count', amount: 7, ttl }]);
  expect(readFileSync(journal(), 'utf8')).not.toContain('private words');
  first.close();
  await expect(first.set('late', 'v', { ttl })).rejects.toMatchObject({ code: 'storage' });

  const second = await open();
  await expect.poll(async () => (await second.keys('')).toSorted()).toEqual(['count', 'text']);
  expect([await second.get('text'), await second.get('count')]).toEqual(['é\n😀', '7']);
});

test('a kill loses no confirmed write and tears no change, and frees the folder', async ({ project }) => {
  project.write({
    'writer.mjs': `import { folderStore } from 'llm-elements/companion/node';
      const store = await folderStore('data');
      for (let count = 1; ; count++) {
        await store.add(['a', 'b'].map((key) => ({ key: key.repeat(200), amount: 1, ttl: ${ttl} })));
        if (count % 1000 === 0) await new Promise((resolve) => process.stdout.write(count + '\\n', resolve));
      }`,
  });
  const writer = project.node(['writer.mjs']);
  await writer.printed(/^(10000)$/m);
  await expect(open(project.path('data'))).rejects.toThrow('Another process is using the data folder');
  const confirmed = Number((await writer.stop('SIGKILL')).output.trim().split('\n').at(-1));

  const store = await open(project.path('data'));
  const count = await store.get('a'.repeat(200));
  expect(Number(count)).toBeGreaterThanOrEqual(confirmed);
  expect(await store.get('b'.repeat(200))).toBe(count);
  store.close();
  expect(readdirSync(project.path('data')).toSorted()).toEqual(['.gitignore', 'companion-store.jsonl']);
});

test('a folder with a very long path is locked too, and never held twice', async () => {
  const path = join(folder(), 'x'.repeat(120));
  const first = await open(path);
  await expect(open(path)).rejects.toMatchObject({ code: 'storage', message: expect.stringContaining(path) });
  first.close();
  const attempts = await Promise.allSettled([open(path), open(path), open(path)]);
  expect(attempts.filter(({ status }) => status === 'fulfilled').length).toBeLessThanOrEqual(1);
});

test('a half-written last line is dropped, and writing goes on', async () => {
  const first = await open();
  await first.set('kept', 'v', { ttl });
  first.close();
  appendFileSync(journal(), '[["torn","v",99');
  const second = await open();
  await second.set('later', 'v', { ttl });
  second.close();
  expect((await (await open()).keys('')).toSorted()).toEqual(['kept', 'later']);
});

test('the bytes written for each change do not grow with the store, nor the file with time', async () => {
  async function bytesPerWrite(entries: number) {
    const store = await open(join(folder(), String(entries)));
    const path = join(folder(), String(entries), 'companion-store.jsonl');
    const value = 'v'.repeat(1000);
    for (let key = 0; key < entries; key++) await store.set(`key ${key}`, value, { ttl });
    const writes = 7000;
    let written = 0;
    for (let count = 0, before = statSync(path); count < writes; count++) {
      await store.set('busy', value, { ttl });
      const after = statSync(path);
      written += after.ino === before.ino ? after.size - before.size : after.size;
      before = after;
    }
    expect(statSync(path).size).toBeLessThan(entries * 2200 + 1.1 * 2 ** 20);
    return written / writes;
  }
  expect(await bytesPerWrite(10)).toBeLessThan(1200);
  expect(await bytesPerWrite(2000)).toBeLessThan(2400);
});

test('a write that fails is refused and undone, and the store recovers', async () => {
  const store = await open();
  await store.set('big', 'v'.repeat(2 ** 21), { ttl });
  // The next write must rewrite the file, and cannot.
  mkdirSync(`${journal()}.new`);
  const change = [{ key: 'count', amount: 1, ttl }];
  await expect(store.add(change)).rejects.toMatchObject({ code: 'storage' });
  expect(await store.get('count')).toBeUndefined();
  rmdirSync(`${journal()}.new`);
  await store.add(change);
  store.close();
  expect(await (await open()).get('count')).toBe('1');
});

test('the file of a later release is refused and left as it is', async () => {
  const later = '{"version":2}\n{"a":"new form"}\n';
  (await open()).close();
  writeFileSync(journal(), later);
  await expect(open()).rejects.toThrow('is from a later llm-elements');
  expect(readFileSync(journal(), 'utf8')).toBe(later);
});

test('a path that cannot be a folder is named', async () => {
  writeFileSync(folder(), '');
  await expect(open()).rejects.toThrow(`Cannot use ${folder()} as a data folder`);
});

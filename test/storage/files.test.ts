import { readFileSync } from 'node:fs';
import { createClient, tool } from 'llm-elements';
import {
  exportConversation,
  exportMarkdown,
  importConversation,
  memoryStore,
  openConversation,
  searchConversations,
} from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import { expect, test } from 'playwright/test';
import { calling } from '../support/client.js';
import { said, texts } from './helpers.js';

const sample = readFileSync(new URL('fixtures/export.json', import.meta.url), 'utf8');

function setUp(script: Parameters<typeof fakeProvider>[0] = 'Fine', tools = {}) {
  const store = memoryStore();
  const chat = createClient({ providers: [fakeProvider(script)] })
    .chat()
    .tools(tools);
  return { store, open: (id: string, options = {}) => openConversation({ chat, store, id, ...options }) };
}

test('an export comes back with its branches, attachments and active path', async () => {
  const { store, open } = setUp([calling('look'), 'A', 'B'], {
    look: tool({ run: () => new Uint8Array([0, 9]) }),
  });
  const conversation = await open('c', { owner: 'ann' });
  await conversation.send('Hi', new File(['notes'], 'a.txt'));
  await conversation.retry();
  await conversation.selectSibling(conversation.messages[1].id, 0);
  const json = await exportConversation(store, 'c');
  const { id } = await importConversation(store, json);
  expect(JSON.parse(await exportConversation(store, id))).toEqual(JSON.parse(json));
  expect(JSON.parse(json).messages).toHaveLength(5);
  const view = ({ messages }) => messages.map(({ parts, siblings }) => ({ parts, siblings }));
  expect(view(await open(id))).toEqual(view(conversation));
  expect(await store.list({ owner: 'ann' })).toHaveLength(2);
  await expect(exportMarkdown(store, 'none')).rejects.toThrow('no stored conversation');
});

test('a file of version 1 is read whole', async () => {
  const file = readFileSync(new URL('fixtures/v1/export.json', import.meta.url), 'utf8');
  const { store } = setUp();
  const { id } = await importConversation(store, file);
  expect(JSON.parse(await exportConversation(store, id))).toMatchObject({
    ...JSON.parse(file),
    version: expect.any(Number),
  });
});

test('a file reads the same however it was saved', async () => {
  const utf16 = Buffer.from(`\ufeff${sample}`, 'utf16le');
  const { store } = setUp();
  const read = async (source) => exportConversation(store, (await importConversation(store, source)).id);
  const clean = await read(sample);
  expect(clean).toContain('Café');
  for (const source of [
    `\ufeff${sample}`,
    new File([sample.replaceAll('\n', '\r\n')], 'a.json'),
    utf16,
    utf16.subarray(2),
    Buffer.from(utf16).swap16(),
    Buffer.from(sample, 'latin1'),
  ]) {
    expect(await read(source)).toBe(clean);
  }
});

test('a bad file is refused whole, with the cause', async () => {
  const changed = (change) => {
    const file = JSON.parse(sample);
    change(file, file.messages);
    return JSON.stringify(file);
  };
  const deep = JSON.parse('['.repeat(200) + ']'.repeat(200));
  const { store } = setUp();
  for (const [source, cause] of [
    ['', 'empty'],
    [new Uint8Array([0x89, 0x50, 0, 0, 1, 2]), 'not text'],
    [sample.slice(0, 200), 'not JSON'],
    ['[]', '"format"'],
    [changed((file) => (file.version = 2)), 'version 2, from a newer release'],
    [changed((file) => delete file.version), '"version" must be 1'],
    [changed((file) => (file.headId = 'x')), 'headId'],
    [changed((file) => (file.updatedAt = -1)), 'file.updatedAt'],
    [changed((_, all) => (all[1].role = 'robot')), 'messages[1].role must be one of'],
    [changed((_, all) => (all[1].parts[0].text = 5)), 'messages[1].parts[0].text must be text'],
    [changed((_, all) => (all[1].id = all[0].id)), 'id of an earlier message'],
    [changed((_, all) => (all[0].parentId = all[1].id)), 'parent of file.messages[0]'],
    [changed((_, all) => (all[0].parts[1].data = '*')), 'not base64'],
    [changed((_, all) => delete all[0].parts[1].data), 'either data or a url'],
    [changed((_, all) => (all[0].parts[0].providerData = { deep })), 'limits.jsonDepth'],
  ] as const) {
    await expect(importConversation(store, source)).rejects.toThrow(cause);
  }
  await expect(importConversation(store, sample, { maxSize: 10 })).rejects.toMatchObject({ code: 'limit' });
  expect(await store.list()).toEqual([]);
});

test('an imported call that is open never runs', async () => {
  let runs = 0;
  const { store, open } = setUp('Fine', { pay: tool({ run: () => runs++ }) });
  const file = JSON.parse(sample);
  file.messages[1].parts.push({ type: 'tool-call', id: 'a', name: 'pay', ticket: 'signed' });
  const { id } = await importConversation(store, JSON.stringify(file));
  expect((await (await open(id)).respond()).text).toBe('Fine');
  expect(runs).toBe(0);
  expect(JSON.stringify(await store.read(id))).not.toContain('signed');
});

test('Markdown holds the active path, and no title, result or open fence breaks out of its place', async () => {
  const citations = [{ url: 'https://a.example/a b', title: '[x]' }, { url: 'javascript:1' }];
  const script = ['Old', calling('look'), { text: '```js\nlet a', citations }];
  const { store, open } = setUp(script, { look: tool({ run: () => '```\n# no' }) });
  const conversation = await open('c');
  await conversation.send('<b>Hi</b>', new File(['x'], 'a_b.txt'));
  await conversation.retry();
  expect((await exportMarkdown(store, 'c')).split('\n\n')).toEqual([
    '# \\<b\\>Hi\\</b\\>',
    '## User',
    '<b>Hi</b>',
    'Attachment: a\\_b.txt',
    '## Assistant',
    'Tool call: look',
    '```\n{}\n```',
    'Tool result:',
    '````\n```\n# no\n````',
    '```js\nlet a\n```',
    'Sources:',
    '- [\\[x\\]](<https://a.example/a%20b>)\n- javascript:1\n',
  ]);
});

test("search finds an owner's messages on any branch and at any depth, and reveal() shows a hit", async () => {
  const { store, open } = setUp();
  const conversation = await open('c', { owner: 'ann', pageSize: 2 });
  await conversation.send('Un CAFÉ (noir) à 東京');
  await conversation.edit(conversation.messages[0].id, 'Tea');
  for (let count = 0; count < 600; count++) await conversation.append(said('user', `line ${count}.`));
  await conversation.rename('Drinks');
  const search = (query: string, options = {}) =>
    searchConversations(store, query, { owner: 'ann', ...options });
  for (const query of ['cafe', 'cafe\u0301', '(noir un', '東京']) {
    expect(await search(query)).toMatchObject([
      { conversation: { id: 'c' }, excerpt: 'Un CAFÉ (noir) à 東京' },
    ]);
  }
  expect(await search('line', { limit: 2 })).toMatchObject([
    { excerpt: 'line 599.' },
    { excerpt: 'line 598.' },
  ]);
  expect(await search('drinks')).toEqual([{ conversation: await store.get('c'), excerpt: 'Drinks' }]);
  expect([await search(' '), await search('.*'), await search('cafe', { owner: 'bob' })]).toEqual([
    [],
    [],
    [],
  ]);
  await conversation.reveal((await search('cafe'))[0].message);
  expect(texts(conversation.messages)).toEqual(['Un CAFÉ (noir) à 東京', 'Fine']);
});

test('a code page that cannot be guessed is asked for', async () => {
  const { store } = setUp();
  const gbk = Buffer.from(sample.replace('Café hours', '\xd6\xd0\xce\xc4').replace('é', 'e'), 'latin1');
  await expect(importConversation(store, gbk)).rejects.toThrow('codePage');
  expect((await importConversation(store, gbk, { codePage: 'gbk' })).title).toBe('中文');
  expect((await importConversation(store, sample.replace('Café hours', '中文标题'))).title).toBe('中文标题');
});

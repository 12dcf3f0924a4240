// Whatever can be exported can be imported.
import { createClient, limits, type MediaPart } from 'llm-elements';
import {
  exportConversation,
  importConversation,
  memoryStore,
  openConversation,
  type Conversation,
  type ConversationStore,
} from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import { expect, test } from 'playwright/test';
import { onlyWhenThorough } from '../support/thorough.js';
import { texts } from './helpers.js';

const chat = createClient({ providers: [fakeProvider('Fine')] }).chat();
const open = (store: ConversationStore, id = 'c') => openConversation({ chat, store, id });
const photo: MediaPart = { type: 'media', mediaType: 'image/jpeg', data: 'AAAA' };

/** A store whose messages each have a photo of 3 MB. They share their bytes, which keeps the test small. */
async function album(photoCount: number) {
  const inner = memoryStore();
  const conversation = await open(inner);
  for (let count = 0; count < photoCount; count++)
    await conversation.append({ role: 'user', parts: [photo] });
  const bytes = new Uint8Array(3e6);
  const counts = { reads: 0, encodings: 0 };
  bytes.subarray = (start, end) => (counts.encodings++, new Uint8Array(bytes.buffer).subarray(start, end));
  const store: ConversationStore = { ...inner, attachments: async () => (counts.reads++, [bytes]) };
  return { store, counts };
}

async function copyOf(store: ConversationStore) {
  const other = memoryStore();
  const { id } = await importConversation(other, await exportConversation(store, 'c'));
  return open(other, id);
}

test('a conversation of 70 photos comes back', onlyWhenThorough, async () => {
  test.setTimeout(180_000);
  const { store } = await album(70);
  const other = memoryStore();
  const { id } = await importConversation(other, await exportConversation(store, 'c'));
  const messages = await other.read(id);
  expect(messages).toHaveLength(70);
  expect((await other.attachments(id, messages[69]!.id))![0]!.length).toBe(3e6);
});

test('a conversation that no file can hold is refused before any of it is encoded', async () => {
  const { store, counts } = await album(200);
  for (const options of [{}, { maxSize: Infinity }]) {
    counts.reads = 0;
    await expect(exportConversation(store, 'c', options)).rejects.toMatchObject({
      code: 'limit',
      message: expect.stringContaining('511 MB'),
    });
    expect(counts).toEqual({ reads: 134, encodings: 0 });
  }
});

test('export and import agree to the byte on maxSize', async () => {
  const store = memoryStore();
  await (await open(store)).send('Café 東京', new File(['four'], 'a.txt'), new File(['three'], 'b.txt'));
  const file = await exportConversation(store, 'c');
  const size = Buffer.byteLength(file);
  for (const act of [
    (maxSize: number) => exportConversation(store, 'c', { maxSize }),
    (maxSize: number) => importConversation(store, file, { maxSize }),
  ]) {
    await act(size);
    await expect(act(size - 1)).rejects.toThrow(`${size - 1} bytes (maxSize)`);
    for (const bad of [0, -1, NaN])
      await expect(act(bad)).rejects.toThrow('maxSize must be a number above 0');
  }
});

test('any media that can be stored comes back: large, empty, or with an address too', async () => {
  const parts = [
    { ...photo, data: 'A'.repeat(4000) },
    { ...photo, data: '' },
    { ...photo, url: 'https://a.example/photo.jpg' },
  ];
  const { attachmentSize } = limits;
  limits.attachmentSize = 1000;
  try {
    const store = memoryStore();
    await (await open(store)).append({ role: 'assistant', parts });
    expect((await copyOf(store)).messages[0]!.parts).toEqual(parts);
  } finally {
    limits.attachmentSize = attachmentSize;
  }
});

test('what is left after the database was lost comes back, without the earlier messages', async () => {
  const store = memoryStore();
  const conversation = await open(store);
  for (const text of ['First', 'Second']) await conversation.send(text);
  const rest = memoryStore();
  await rest.write('c', { info: {}, create: await store.get('c'), messages: await store.read('c', 2) });
  expect(texts((await copyOf(rest)).messages)).toEqual(['Second', 'Fine']);
});

test('a cut and a summary come back, unless messages were taken out of the file', async () => {
  const answer = 'word '.repeat(50);
  const provider = fakeProvider(answer);
  const llm = createClient({ providers: [provider] });
  const store = memoryStore();
  const fitted = llm.chat().history({ maxTokens: 500, summarize: true });
  const conversation = await openConversation({ chat: fitted, store, id: 'c' });
  for (let turn = 0; turn < 12; turn++) await conversation.send(`Question ${turn}`);
  const file = JSON.parse(await exportConversation(store, 'c'));

  async function importFrom(first: number) {
    const [opening, ...rest] = file.messages.slice(first);
    const messages = [{ ...opening, parentId: undefined }, ...rest];
    const { id } = await importConversation(store, JSON.stringify({ ...file, messages }));
    return openConversation({ chat: fitted, store, id });
  }
  const fitsOf = ({ messages }: Conversation) =>
    messages.flatMap(({ cut, summary }) => [cut?.from ?? [], summary?.to ?? []].flat());

  expect(fitsOf(conversation).length).toBeGreaterThan(2);
  expect(fitsOf(await importFrom(0))).toEqual(fitsOf(conversation));
  expect(fitsOf(await importFrom(2))).toEqual([]);
  await (await importFrom(20)).send('More');
  expect(texts(provider.requests.at(-1)!.messages)).toEqual([
    'Question 10',
    answer,
    'Question 11',
    answer,
    'More',
  ]);
});

// A step costs the same however much came before it. These tests count what is written and read.
import { setImmediate } from 'node:timers/promises';
import { createClient, textOf, type Middleware } from 'llm-elements';
import { textProvider } from 'llm-elements/provider-kit';
import {
  memoryRecords,
  memoryStore,
  openConversation,
  searchConversations,
  type ConversationStore,
} from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import { expect, test } from 'playwright/test';
import { holdTimers } from '../support/timers.js';
import { never, said, texts } from './helpers.js';

function counted(inner: ConversationStore = memoryStore()) {
  const counts = { writtenBytes: 0, reads: 0, readMessages: 0 };
  const store: ConversationStore = {
    ...inner,
    write(id, change) {
      counts.writtenBytes += JSON.stringify(change).length;
      return inner.write(id, change);
    },
    async read(...range) {
      counts.reads++;
      const messages = await inner.read(...range);
      counts.readMessages += messages.length;
      return messages;
    },
  };
  return { store, counts };
}

/** A chat whose answer comes in pieces. `pause` runs once each piece has arrived. */
function chatInPieces(pieces: string[], pause: () => unknown, middleware: Middleware[] = []) {
  const provider = textProvider(async function* () {
    for (const piece of pieces) {
      yield piece;
      await setImmediate();
      await pause();
      await setImmediate();
    }
  });
  return createClient({ providers: [provider], middleware }).chat();
}

const storedAnswer = async (store: ConversationStore) => textOf((await store.read('c', 1))[0]!.parts);

test.describe('the checkpoints of a reply', () => {
  let timers: ReturnType<typeof holdTimers>;
  test.beforeEach(() => void (timers = holdTimers((milliseconds) => milliseconds === 400)));
  test.afterEach(() => timers.restore());

  async function bytesWritten(pieceCount: number): Promise<number> {
    const { store, counts } = counted();
    const chat = chatInPieces(Array(pieceCount).fill('word '.repeat(2000)), () => timers.ring());
    await (await openConversation({ chat, store, id: 'c' })).send('Hi');
    expect(await storedAnswer(store)).toHaveLength(pieceCount * 10_000);
    return counts.writtenBytes;
  }

  test('write in proportion to its length', async () => {
    const [short, long] = [await bytesWritten(20), await bytesWritten(200)];
    expect(long / short).toBeLessThan(13);
    expect(long).toBeLessThan(6 * 2_000_000);
  });

  test('have all of a short one, and three quarters of a long one', async () => {
    const store = memoryStore();
    const storedLengths: number[] = [];
    const chat = chatInPieces(Array(100).fill('word '.repeat(200)), async () => {
      timers.ring();
      await setImmediate();
      storedLengths.push((await storedAnswer(store)).length);
    });
    await (await openConversation({ chat, store, id: 'c' })).send('Hi');
    expect(storedLengths.slice(0, 4)).toEqual([1000, 2000, 3000, 4000]);
    for (const [index, length] of storedLengths.entries()) expect(length).toBeGreaterThan(750 * (index + 1));
  });

  test('get the end of a long one that stalls', async () => {
    const store = memoryStore();
    let pauses = 0;
    let whileStalled = '';
    const chat = chatInPieces(['word '.repeat(8000), 'The end.'], async () => {
      const ticks = pauses++ ? 11 : 1;
      for (let tick = 0; tick < ticks; tick++) timers.ring();
      await setImmediate();
      whileStalled = await storedAnswer(store);
    });
    await (await openConversation({ chat, store, id: 'c' })).send('Hi');
    expect(whileStalled.slice(-8)).toBe('The end.');
  });
});

test("a long step's record is written ever more rarely", async () => {
  const records = memoryRecords();
  let writes = 0;
  records.watch(() => writes++);
  const real = { setInterval };
  let tick = () => {};
  const holdInterval = (ring: () => void) => void (tick = ring);
  Object.assign(globalThis, { setInterval: holdInterval });
  const chat = chatInPieces(Array(200).fill('word '.repeat(200)), () => tick(), [records]);
  await chat
    .user('Hi')
    .stream()
    .reply.finally(() => Object.assign(globalThis, real));

  const { runs } = await records.list();
  expect((await records.get(runs[0]!.id))!.steps[0]!.text).toHaveLength(200_000);
  expect(writes).toBeGreaterThan(20);
  expect(writes).toBeLessThan(60);
});

async function storeLines(store: ConversationStore, id: string, count: number): Promise<void> {
  const messages = Array.from({ length: count }, (_, depth) => ({
    ...said(depth % 2 ? 'assistant' : 'user', `Line ${depth}`),
    id: `m${depth}`,
    parentId: depth ? `m${depth - 1}` : undefined,
    depth,
    state: 'complete' as const,
    createdAt: depth,
    revision: 0,
  }));
  const create = { id, owner: '', title: 'Lines', createdAt: 0, updatedAt: 0, revision: 0 };
  await store.write(id, { create, info: { head: { id: `m${count - 1}`, depth: count - 1 } }, messages });
}

test.describe('a second tab that shows 1,000 turns', () => {
  async function twoTabs() {
    const shared = memoryStore();
    await storeLines(shared, 'c', 2000);
    const chat = createClient({ providers: [fakeProvider('Fine')] }).chat();
    const open = (store: ConversationStore) => openConversation({ chat, store, id: 'c', pageSize: 3000 });
    const { store, counts } = counted(shared);
    const [writer, follower] = [await open(shared), await open(store)];
    counts.readMessages = 0;
    return { shared, writer, follower, counts };
  }

  test('reads only the turn that the first tab adds', async () => {
    const { writer, follower, counts } = await twoTabs();
    await writer.send('More');
    await expect.poll(() => follower.getSnapshot().status).toBe('idle');
    await expect.poll(() => texts(follower.messages.slice(-3))).toEqual(['Line 1999', 'More', 'Fine']);
    expect(follower.messages).toHaveLength(2002);
    expect(counts.readMessages).toBeLessThan(30);
  });

  test('still follows changes to old messages, whoever makes them', async () => {
    const { shared, writer, follower } = await twoTabs();
    await writer.setMetadata('m3', { isLiked: true });
    await expect.poll(() => follower.messages[3]!.metadata).toEqual({ isLiked: true });

    const [old] = await shared.read('c', 5, 5);
    const messages = [{ ...old!, ...said('assistant', 'Changed'), revision: 1 }];
    await Promise.all([shared.write('c', { info: {}, messages }), writer.append(said('user', 'More'))]);
    await expect.poll(() => texts(follower.messages)[5]).toBe('Changed');

    await writer.edit('m10', 'Another way');
    await expect.poll(() => texts(follower.messages.slice(9))).toEqual(['Line 9', 'Another way', 'Fine']);
    await writer.selectSibling(writer.messages[10]!.id, 0);
    await expect.poll(() => follower.messages.length).toBe(2001);
    expect(follower.messages[10]).toMatchObject({ id: 'm10', siblings: { index: 0, count: 2 } });
  });
});

test('a search ends with its signal, in the middle of a read too, and reads no more', async () => {
  const shared = memoryStore();
  for (const id of ['a', 'b']) await storeLines(shared, id, 10);
  const controller = new AbortController();
  const { signal } = controller;
  const { store, counts } = counted({ ...shared, read: () => (controller.abort(), never) });
  await expect(searchConversations(store, 'line', { signal })).rejects.toMatchObject({ code: 'aborted' });
  await expect(searchConversations(memoryStore(), 'line', { signal })).rejects.toMatchObject({
    code: 'aborted',
  });
  expect(counts.reads).toBe(1);
});

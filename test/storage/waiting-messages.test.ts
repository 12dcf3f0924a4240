import { createClient, LlmError } from 'llm-elements';
import { memoryStore, openConversation } from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import { expect, test } from 'playwright/test';
import { holdTimers } from '../support/timers.js';
import { crashed, never, texts } from './helpers.js';

/** The first reply to "1" stays open until `until` settles. */
async function setUp(until: Promise<unknown> = never) {
  const provider = fakeProvider(({ messages }) => {
    const asked = texts(messages).at(-1);
    return { text: `re ${asked}`, until: provider.requests.length === 1 ? until : undefined };
  });
  const chat = createClient({ providers: [provider] }).chat();
  const store = memoryStore();
  const open = (from = store) => openConversation({ chat, store: from, id: 'c', owner: 'ann' });
  const queued = async (from = store) => texts((await from.get('c'))?.queued ?? []);
  return { provider, store, open, queued, conversation: await open() };
}

test('messages that wait behind a reply outlive a crash, in order and with their files', async () => {
  const { conversation, store, open, queued, provider } = await setUp();
  void conversation.send('1');
  void conversation.send('2', new File(['notes'], 'a.txt'));
  void conversation.send('3');
  await expect.poll(queued).toEqual(['2', '3']);
  await expect.poll(async () => texts(await store.read('c'))).toEqual(['1', 're 1']);
  const remains = await crashed(store);
  const [again, beside] = await Promise.all([open(remains), open(remains)]);
  await expect.poll(() => texts(beside.messages)).toEqual(['1', 're 1', '2', 're 2', '3', 're 3']);
  await expect.poll(() => queued(remains)).toEqual([]);
  expect(again.messages[1].state).toBe('interrupted');
  expect(again.messages[2]).toMatchObject({ author: 'ann', parts: [{}, { data: btoa('notes') }] });
  expect(provider.requests).toHaveLength(3);
  expect(await remains.read('c')).toHaveLength(6);
  conversation.stop();
});

test('a message is stored as waiting though its tab had not heard that another was writing', async () => {
  const { conversation, store, open, queued } = await setUp();
  let thaw = () => {};
  const frozen = await open({
    ...store,
    watch(listener) {
      thaw = () => listener('c');
      return () => {};
    },
  });
  void conversation.send('1');
  await expect.poll(async () => texts(await store.read('c'))).toEqual(['1', 're 1']);
  expect(frozen.getSnapshot().status).toBe('idle');
  void frozen.send('2');
  thaw();
  await expect.poll(queued).toEqual(['2']);
  frozen.stop({ onlyHere: true });
  conversation.stop();
});

test('a message whose tab lives is left to that tab, and stored once', async () => {
  let release = () => {};
  const { conversation, store, open, queued } = await setUp(new Promise<void>((done) => (release = done)));
  const first = conversation.send('1');
  const [other, watcher] = [await open(), await open()];
  await expect.poll(() => other.getSnapshot().status).toBe('elsewhere');
  const sent = [first, other.send('2'), conversation.send('3')];
  await expect.poll(queued).toEqual(['2', '3']);
  release();
  expect((await Promise.all(sent)).map((reply) => reply?.text)).toEqual(['re 1', 're 2', 're 3']);
  await expect.poll(() => texts(watcher.messages)).toEqual(['1', 're 1', '2', 're 2', '3', 're 3']);
  expect([await queued(), (await store.read('c')).length]).toEqual([[], 6]);
});

test('a message that is refused, or sent after closing, does not wait in the store', async () => {
  const { conversation, queued, store } = await setUp();
  const sent = [conversation.send('1'), conversation.send(' '), conversation.send('2')];
  conversation.close();
  await expect(conversation.send('Late')).rejects.toThrow('closed');
  await expect.poll(queued).toEqual(['2']);
  conversation.stop();
  expect((await Promise.allSettled(sent))[1]).toMatchObject({ reason: { code: 'invalid_request' } });
  expect(texts((await store.read('c')).filter(({ role }) => role === 'user'))).toEqual(['1', '2']);
});

test('a message that a crash left waiting is shown once where nothing can be saved', async () => {
  const { conversation, store, open, queued } = await setUp();
  void conversation.send('1');
  void conversation.send('2');
  await expect.poll(queued).toEqual(['2']);
  await expect.poll(() => store.read('c')).toHaveLength(2);
  const remains = await crashed(store);
  await remains.write('c', { info: { isRunning: false } });
  const write = remains.write.bind(remains);
  remains.write = () => Promise.reject(new LlmError('storage', 'Full'));
  const again = await open(remains);
  await expect.poll(() => again.getSnapshot().saveError).toBeDefined();
  await expect.poll(() => texts(again.messages).slice(2)).toEqual(['2', 're 2']);
  remains.write = write;
  await again.send('3');
  expect(texts(await remains.read('c')).slice(2)).toEqual(['2', 're 2', '3', 're 3']);
  expect(await queued(remains)).toEqual([]);
  conversation.stop();
});

test('messages that wait are deleted with their conversation, and do not bring it back', async () => {
  let release = () => {};
  const { conversation, store, open, queued, provider } = await setUp(
    new Promise<void>((done) => (release = done)),
  );
  const first = conversation.send('1');
  const other = await open();
  await expect.poll(() => other.getSnapshot().status).toBe('elsewhere');
  const waiting = [conversation.send('2'), other.send('3')];
  await expect.poll(queued).toEqual(['2', '3']);
  await store.delete('c');
  release();
  await first;
  expect(await Promise.all(waiting)).toEqual([undefined, undefined]);
  expect([await store.list({ owner: 'ann' }), await store.read('c')]).toEqual([[], []]);
  expect(provider.requests).toHaveLength(1);
  expect((await conversation.send('4'))?.text).toBe('re 4');
});

/** The store as a tab has it that can freeze. A lock that is granted to a frozen tab is never given back. */
function freezable(store) {
  const tab = {
    isFrozen: false,
    store: {
      ...store,
      lock: (name, work) => store.lock(name, () => (tab.isFrozen ? never : work())),
      watch: (listener) => store.watch((id) => tab.isFrozen || listener(id)),
    },
  };
  return tab;
}

test('a tab that freezes while it follows a reply holds up no other', async () => {
  let release = () => {};
  const { conversation, store, open } = await setUp(new Promise<void>((done) => (release = done)));
  const tab = freezable(store);
  const follower = await open(tab.store);
  const first = conversation.send('1');
  await expect.poll(() => follower.getSnapshot().status).toBe('elsewhere');
  tab.isFrozen = true;
  release();
  await first;
  expect((await conversation.send('2'))?.text).toBe('re 2');
});

test('a stop frees a conversation from a tab that froze as its own message got its turn', async () => {
  let release = () => {};
  const { conversation, store, open, queued } = await setUp(new Promise<void>((done) => (release = done)));
  const tab = freezable(store);
  const first = conversation.send('1');
  const other = await open(tab.store);
  await expect.poll(() => other.getSnapshot().status).toBe('elsewhere');
  void other.send('2');
  await expect.poll(queued).toEqual(['2']);
  tab.isFrozen = true;
  release();
  await first;

  const timers = holdTimers((wait) => wait === 2000);
  const blocked = conversation.send('3');
  conversation.stop();
  await expect.poll(timers.waits).toHaveLength(1);
  timers.restore();
  timers.ring();
  await blocked;
  await conversation.send('4');
  expect(texts(conversation.messages)).toEqual(['1', 're 1', '3', '', '4', 're 4']);
  expect(await queued()).toEqual(['2']);
});

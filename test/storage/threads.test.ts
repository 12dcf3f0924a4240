import { createClient, LlmError } from 'llm-elements';
import { createThreads, memoryStore, openConversation, type ThreadSettings } from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import { expect, test } from 'playwright/test';
import { never, texts } from './helpers.js';

const chatOn = (script: Parameters<typeof fakeProvider>[0]) =>
  createClient({ providers: [fakeProvider(script)], maxRetries: 0 }).chat();

function setUp(given: Partial<ThreadSettings> = {}) {
  const settings: ThreadSettings = { chat: chatOn('Hello'), store: memoryStore(), ...given };
  const errors: unknown[] = [];
  const replies: string[] = [];
  const threads = createThreads({
    settings: () => ({ ...settings }),
    onReply: ({ text }) => replies.push(text),
    onError: (error) => errors.push(error),
  });
  const open = () => threads.getSnapshot().conversation!;
  const send = (text: string) => threads.run((conversation) => conversation.send(text));
  return { threads, settings, errors, replies, open, send };
}

/** A chat whose one tool runs until the test lets it end. */
function heldChat() {
  let begin!: () => void;
  let finish!: (value: string) => void;
  const begun = new Promise<void>((resolve) => (begin = resolve));
  const run = () => {
    begin();
    return new Promise<string>((resolve) => (finish = resolve));
  };
  const chat = chatOn([{ toolCalls: [{ name: 'work', arguments: {} }] }, 'Done']).tools({ work: { run } });
  return { chat, begun, finish: () => finish('Worked') };
}

test('it opens nothing until asked, and its snapshot changes only with the open conversation', async () => {
  const { threads, send, replies } = setUp();
  const heard: unknown[] = [];
  threads.subscribe((snapshot) => heard.push(snapshot));
  expect(threads.getSnapshot()).toEqual({ isOpening: true });
  await threads.refresh();
  const snapshot = threads.getSnapshot();
  await send('Hi');
  await threads.refresh();
  expect(snapshot.isOpening).toBe(false);
  expect(threads.getSnapshot()).toBe(snapshot);
  expect(heard).toEqual([snapshot]);
  expect(replies).toEqual(['Hello']);
});

test('it starts, reopens and deletes conversations', async () => {
  const { threads, settings, open, send } = setUp();
  await threads.open('first');
  await send('One');
  await threads.open();
  expect(open().messages).toEqual([]);
  await threads.open('first');
  expect(texts(open().messages)).toEqual(['One', 'Hello']);
  await threads.delete('another');
  expect(open().id).toBe('first');
  await threads.delete('first');
  expect(open().id).not.toBe('first');
  expect(await settings.store.list()).toEqual([]);
});

test('of two conversations that are asked for at once, the later one is open', async () => {
  const { threads, open } = setUp();
  await Promise.all([threads.open('a'), threads.open('b')]);
  expect(open().id).toBe('b');
});

test('a new chat keeps the conversation, and a new owner or scope does not', async () => {
  const { threads, settings, open } = setUp();
  await threads.refresh();
  const first = open();
  settings.chat = chatOn('Other');
  await threads.refresh();
  expect(open()).toBe(first);
  expect(first.chat).toBe(settings.chat);
  const ids = new Set([first.id]);
  for (const change of [{ owner: 'ann' }, { scope: 'sales' }]) {
    Object.assign(settings, change);
    await threads.refresh();
    ids.add(open().id);
  }
  expect(ids.size).toBe(3);
});

test('it begins at the bookmark and moves it, unless an id is given', async () => {
  let marked = 'earlier';
  const bookmark = { get: () => marked, set: (id: string) => void (marked = id) };
  const { threads, settings, open } = setUp({ bookmark });
  await threads.refresh();
  expect(open().id).toBe('earlier');
  await threads.open('later');
  settings.id = 'fixed';
  await threads.refresh();
  expect([open().id, marked]).toEqual(['fixed', 'later']);
});

test('a conversation that is left goes on with its reply, and is the same one on return', async () => {
  const { chat, begun, finish } = heldChat();
  const { threads, open, send } = setUp({ chat });
  await threads.open('busy');
  const busy = open();
  const sent = send('Hi');
  await begun;
  await threads.open('other');
  await threads.open('busy');
  expect(open()).toBe(busy);
  finish();
  expect((await sent)?.text).toBe('Done');
});

test("another owner's conversation is refused, and the one before it does not stay open", async () => {
  const { threads, settings, errors, send } = setUp({ owner: 'ann', id: 'anns' });
  await threads.refresh();
  await send('Secret');
  settings.owner = 'bob';
  await threads.refresh();
  expect(threads.getSnapshot()).toEqual({ isOpening: false, conversation: undefined, error: errors[0] });
  expect(String(errors[0])).toContain('another owner');
  await threads.open();
  expect(threads.getSnapshot().error).toBeUndefined();
});

test('a failure is in the snapshot only where no message shows it', async () => {
  const refusal = new LlmError('auth', 'No entry');
  const { threads, errors, send } = setUp({
    chat: chatOn(() => {
      throw refusal;
    }),
  });
  await threads.refresh();
  expect(await send('Hi')).toBeUndefined();
  expect(errors).toMatchObject([{ code: 'auth' }]);
  expect(threads.getSnapshot().error).toBeUndefined();
  await send('');
  expect(threads.getSnapshot().error).toMatchObject({ code: 'invalid_request' });
  threads.dismissError();
  expect(threads.getSnapshot().error).toBeUndefined();
});

test('closing stops the reply, and refreshing comes back to the same conversation', async () => {
  const { chat, begun } = heldChat();
  const { threads, open, send } = setUp({ chat });
  await threads.refresh();
  const { id } = open();
  const sent = send('Hi');
  await begun;
  threads.close();
  expect(await sent).toBeUndefined();
  await threads.open('ignored');
  expect(open()).toBeUndefined();
  await threads.refresh();
  expect(open().id).toBe(id);
  expect(open().messages[1]!.state).toBe('stopped');
});

test('a close while it opens leaves nothing open, unless a refresh follows', async () => {
  const { threads, open } = setUp();
  const opening = threads.refresh();
  threads.close();
  await opening;
  expect(open()).toBeUndefined();
  void threads.refresh();
  threads.close();
  await threads.refresh();
  expect(open().messages).toEqual([]);
});

test('a conversation that it is given is never stopped or closed', async () => {
  const chat = chatOn({ toolCalls: [{ name: 'work', arguments: {} }] }).tools({ work: { run: () => never } });
  const conversation = await openConversation({ chat, store: memoryStore() });
  const threads = createThreads({ settings: () => ({ conversation }) });
  await threads.refresh();
  const sent = threads.run((open) => open.send('Hi'));
  threads.close();
  await expect.poll(() => conversation.messages[1]?.activeCalls?.[0]?.state).toBe('running');
  conversation.stop();
  await sent;
  expect(texts(conversation.messages)[0]).toBe('Hi');
});

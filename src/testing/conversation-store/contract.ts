import type {
  ConversationInfo,
  ConversationStore,
  StoredMessage,
} from '../../storage/conversations/types.js';
import {
  check,
  checkEqual,
  checkRejects,
  contractTest,
  eventually,
  pause,
  show,
  within,
  type ContractTest,
} from '../contract.js';
import {
  checkAbsent,
  checkContent,
  checkFields,
  checkInfo,
  create,
  fullMessage,
  idsOf,
  message,
  newInfo,
  numbered,
  queued,
  someContent,
} from './samples.js';

/** The rules that conversations rely on, as tests. Each calls `createStore` once, for an empty store. */
export function conversationStoreContract(
  createStore: () => ConversationStore | Promise<ConversationStore>,
): ContractTest[] {
  return Object.entries(rules).map(([name, rule]) =>
    contractTest('conversation store', name, async () => rule(await createStore())),
  );
}

/** How long a call may take, in milliseconds, before it counts as blocked by a lock. */
const blockedAfter = 3000;

const rules: Record<string, (store: ConversationStore) => Promise<void>> = {
  async 'only a write with `create` makes a conversation'(store) {
    const written = await store.write('a', { info: { title: 'Title' }, ...someContent() });
    checkEqual(written, undefined, 'The result of a write without `create`');
    await store.rename('a', 'Title');
    await checkAbsent(store, 'a');
    checkEqual(await store.list(), [], 'The list');
    await store.delete('a');
  },

  async '`create` is where a conversation begins, and is ignored once it exists'(store) {
    const first = { ...newInfo('a'), owner: 'ann', title: 'First', createdAt: 5, updatedAt: 6 };
    const written = await store.write('a', { create: first, info: { updatedAt: 7 } });
    checkInfo(written, { ...first, updatedAt: 7, revision: 1 }, 'The result of the first write');
    await store.write('a', { create: { ...newInfo('a'), title: 'Second' }, info: {} });
    checkInfo(await store.get('a'), { ...first, updatedAt: 7, revision: 2 }, 'The conversation');
  },

  async 'a write replaces the fields in `info`, and clears one that is undefined'(store) {
    await create(store, 'a', { title: 'Title' });
    const info = { head: { id: 'm', depth: 0 }, isRunning: true, updatedAt: 1_900_000_000_123 };
    const expected = { ...newInfo('a'), title: 'Title', ...info, revision: 2 };
    checkInfo(await store.write('a', { info }), expected, 'The result of the write');
    checkInfo(await store.get('a'), expected, 'The conversation');
    const clearing = { head: undefined, isRunning: false, title: '' };
    await store.write('a', { info: clearing });
    checkInfo(await store.get('a'), { ...expected, ...clearing, revision: 3 }, 'The cleared conversation');
  },

  async 'each write adds one to `revision`, and parallel writes lose nothing'(store) {
    const ids = numbered('m', 10);
    const writes = ids.map((id) => create(store, 'a', {}, { messages: [message(id, 0)] }));
    const revisions = (await Promise.all(writes)).map((info) => info?.revision ?? 0);
    const inOrder = revisions.toSorted((a, b) => a - b);
    checkEqual(inOrder, [1, 2, 3, 4, 5, 6, 7, 8, 9, 10], 'The revisions that ten parallel writes gave');
    checkEqual(idsOf(await store.read('a')).toSorted(), ids, 'The messages');
    await Promise.all([store.rename('a', 'Named'), store.write('a', { info: { isRunning: true } })]);
    const expected = { ...newInfo('a'), title: 'Named', isRunning: true, revision: 12 };
    checkInfo(await store.get('a'), expected, 'The conversation after a rename beside a write');
  },

  async 'a write that names another lock than the conversation has changes nothing'(store) {
    await create(store, 'a', { title: 'First' });
    await store.write('a', { lockId: 'a', info: { lockId: 'second' } });
    const expected = { ...newInfo('a'), title: 'First', lockId: 'second', revision: 2 };
    const late = await store.write('a', { lockId: 'a', info: { title: 'Late' }, ...someContent() });
    checkInfo(late, expected, 'The result of a write under the old lock');
    checkEqual(await store.read('a'), [], 'The messages');
    const written = await store.write('a', { lockId: 'second', info: { title: 'Second' } });
    checkEqual(written?.title, 'Second', 'The title after a write under the new lock');
  },

  async '`info` cannot set `revision` or `queued`'(store) {
    await create(store, 'a', {}, { queued: [queued('q', 1)] });
    const written = await store.write('a', { info: { revision: 40, queued: [] } });
    checkInfo(written, { ...newInfo('a'), revision: 2, queued: [queued('q', 1)] }, 'The conversation');
  },

  async 'a write that fails changes nothing'(store) {
    await create(store, 'a');
    // Neither JSON nor a structured clone can hold this value.
    const unstorable = { ...message('bad', 2), metadata: { big: 1n, action: () => {} } } as StoredMessage;
    const { messages, attachments } = someContent();
    const change = { info: { title: 'New' }, messages: [...messages, unstorable], attachments };
    const didWrite = await store.write('a', change).then(
      () => true,
      () => false,
    );
    const seen = {
      title: (await store.get('a'))?.title,
      messages: idsOf(await store.read('a')),
      files: (await store.attachments('a', 'm'))?.length ?? 0,
    };
    if (didWrite) checkEqual(seen, { title: 'New', messages: ['m', 'bad'], files: 1 }, 'What a write left');
    else checkEqual(seen, { title: '', messages: [], files: 0 }, 'What a failed write left');
  },

  async 'a message comes back with every field, those that the store does not know too'(store) {
    const messages = [fullMessage(), { ...message('gone', 1), parts: [], isDiscarded: true }];
    await create(store, 'a', {}, { messages });
    const stored = await store.read('a');
    checkEqual(idsOf(stored), idsOf(messages), 'The messages');
    for (const [index, expected] of messages.entries()) checkFields(stored[index]!, expected);
  },

  async 'a message that is written again is replaced whole'(store) {
    await create(store, 'a', {}, { messages: [fullMessage(), message('other', 1)] });
    const emptied = { ...message('full', 0), parts: [], revision: 4, isDiscarded: true };
    await store.write('a', { info: {}, messages: [emptied] });
    const stored = await store.read('a');
    checkEqual(idsOf(stored), ['full', 'other'], 'The messages');
    checkFields(stored[0]!, emptied);
  },

  async 'read() gives every branch from one depth to another, both included, in order of depth'(store) {
    const depths = { a: 10, b: 9, c: 100, d: 9, e: 2, f: 0 };
    const messages = Object.entries(depths).map(([id, depth]) => message(id, depth));
    await create(store, 'a', {}, { messages });
    const read = async (from?: number, to?: number) =>
      (await store.read('a', from, to)).map((each) => each.depth);
    checkEqual(await read(), [0, 2, 9, 9, 10, 100], 'The depths of read(id)');
    checkEqual(await read(10), [10, 100], 'The depths of read(id, 10)');
    checkEqual(await read(9, 10), [9, 9, 10], 'The depths of read(id, 9, 10)');
    checkEqual(await read(0, 0), [0], 'The depths of read(id, 0, 0)');
    checkEqual(await read(101, 600), [], 'The depths of read(id, 101, 600)');
  },

  async 'a long conversation is written and read whole'(store) {
    const messages = numbered('m', 1100).map(message);
    await create(store, 'a', {}, { messages });
    checkEqual((await store.read('a')).length, messages.length, 'The number of messages');
  },

  async "a message's attachments stay, byte for byte, until a write names them again"(store) {
    const files = [Uint8Array.from({ length: 70_000 }, (_, index) => index), Uint8Array.of(0, 255)];
    await create(store, 'a', {}, { messages: [message('m', 0)], attachments: [['m', files]] });
    checkEqual(await store.attachments('a', 'm'), files, 'The attachments');
    checkEqual(await store.attachments('a', 'other'), undefined, 'The attachments of another message');
    await store.write('a', { info: {}, messages: [{ ...message('m', 0), revision: 1 }], attachments: [] });
    checkEqual(await store.attachments('a', 'm'), files, 'The attachments after a write of the text alone');
    await store.write('a', { info: {}, attachments: [['m', [Uint8Array.of(7)]]] });
    checkEqual(await store.attachments('a', 'm'), [Uint8Array.of(7)], 'The attachments that replaced them');
    await store.write('a', { info: {}, attachments: [['m', []]] });
    checkEqual((await store.attachments('a', 'm')) ?? [], [], 'The attachments after an empty list');
  },

  async 'queued messages wait, oldest first, until a write has them among its messages'(store) {
    const [early, late] = [queued('early', 9), queued('late', 10)];
    const files = [Uint8Array.of(1)];
    await create(store, 'a', {}, { queued: [late], attachments: [['late', files]] });
    await store.write('a', { info: {}, queued: [early] });
    await store.write('a', { info: {}, messages: [message('other', 0)] });
    checkEqual((await store.get('a'))?.queued, [early, late], 'The queue');
    checkEqual(idsOf(await store.read('a')), ['other'], 'The messages beside the queue');
    checkEqual(await store.attachments('a', 'late'), files, 'The attachments of a queued message');
    const written = await store.write('a', { info: {}, messages: [message('late', 1)] });
    checkEqual(written?.queued, [early], 'The queue that the write gave');
    checkEqual((await store.get('a'))?.queued, [early], 'The queue after one message has left it');
    checkEqual(await store.attachments('a', 'late'), files, 'The attachments of the message that left');
  },

  async 'changing what was written or read does not change what is stored'(store) {
    const written = someContent();
    await create(store, 'a', {}, written);
    written.messages[0]!.parts.pop();
    written.attachments[0]![1].pop();
    (await store.read('a'))[0]?.parts.pop();
    (await store.attachments('a', 'm'))?.pop();
    Object.assign((await store.get('a')) ?? {}, { title: 'Changed' });
    await checkContent(store, 'a');
  },

  async "list() gives one owner's conversations, the last updated first"(store) {
    await create(store, 'a', { owner: 'ann', updatedAt: 9 });
    await create(store, 'b', { owner: 'ann', updatedAt: 100 });
    await create(store, 'c', { owner: 'ann', updatedAt: 10 });
    for (const owner of ['anna', 'Ann']) await create(store, owner, { owner });
    await create(store, 'unowned');
    checkEqual(idsOf(await store.list({ owner: 'ann' })), ['b', 'c', 'a'], 'The list of "ann"');
    checkEqual(idsOf(await store.list()), ['unowned'], 'The list without an owner');
    checkEqual(idsOf(await store.list({ owner: '' })), ['unowned'], 'The list of the owner ""');
    await store.write('a', { info: { updatedAt: 200, title: 'Title' } });
    const list = await store.list({ owner: 'ann' });
    checkEqual(idsOf(list), ['a', 'b', 'c'], 'The list after an update');
    const expected = { ...newInfo('a'), owner: 'ann', updatedAt: 200, title: 'Title', revision: 2 };
    checkInfo(list[0], expected, 'Its first entry');
  },

  async 'list() gives pages that miss and repeat nothing, where times are equal too'(store) {
    const ids = numbered('c', 55);
    await Promise.all(ids.map((id, index) => create(store, id, { updatedAt: Math.floor(index / 3) })));
    const all = idsOf(await store.list({ limit: Infinity }));
    checkEqual(all.toSorted(), ids.toSorted(), 'The list with a limit of Infinity');
    checkEqual(idsOf(await store.list()), all.slice(0, 50), 'The list with the default limit of 50');
    checkEqual(await store.list({ limit: 0 }), [], 'The list with a limit of 0');
    let after: ConversationInfo | undefined;
    for (let start = 0; start <= all.length; start += 11) {
      const page = await store.list({ limit: 11, after });
      checkEqual(idsOf(page), all.slice(start, start + 11), `The page from entry ${start}`);
      after = page.at(-1);
    }
  },

  async 'delete() removes all of one conversation, and nothing of another with the same message ids'(store) {
    const others = ['A', 'a"', 'a0', 'a/m', 'ab', '', '\uffff', '__proto__'];
    for (const id of ['a', ...others]) await create(store, id, {}, someContent());
    await store.write('a', { info: {}, queued: [queued('q', 1)] });
    await store.delete('a');
    await checkAbsent(store, 'a');
    checkEqual(await store.write('a', { info: {} }), undefined, 'The result of a write after delete()');
    for (const id of others) await checkContent(store, id);
    checkEqual(idsOf(await store.list()).toSorted(), others.toSorted(), 'The list');
    const again = await create(store, 'a');
    checkInfo(again, { ...newInfo('a'), revision: 1 }, 'A new conversation with the same id');
    checkEqual(await store.read('a'), [], 'Its messages');
    checkEqual(await store.attachments('a', 'm'), undefined, 'Its attachments');
  },

  async 'watchers hear of each change once it can be read, until they stop'(store) {
    const heardByFirst: string[] = [];
    const titlesRead: Promise<string | undefined>[] = [];
    const stopFirst = store.watch((id) => heardByFirst.push(id));
    const stopSecond = store.watch((id) => titlesRead.push(store.get(id).then((info) => info?.title)));
    const checkHeard = (title: string | undefined, change: string) =>
      eventually(async () => {
        check(titlesRead.length > 0, `A watcher heard nothing of ${change}.`);
        checkEqual(await titlesRead.at(-1), title, `The title that a watcher read on hearing of ${change}`);
        titlesRead.length = 0;
      });
    try {
      await create(store, 'a', { title: 'Made' });
      await checkHeard('Made', 'a write');
      await store.rename('a', 'Named');
      await checkHeard('Named', 'a rename');
      await store.delete('a');
      await checkHeard(undefined, 'a deletion');
      stopFirst();
      await create(store, 'b', { title: 'Later' });
      await checkHeard('Later', 'a write after another watcher stopped');
      checkEqual([...new Set(heardByFirst)], ['a'], 'The ids heard by a watcher that stopped before "b"');
    } finally {
      stopFirst();
      stopSecond();
    }
  },

  async 'lock() runs one piece of work at a time, in the order of the calls'(store) {
    const steps: string[] = [];
    const work = (name: string) =>
      store.lock('a', async () => {
        steps.push(`${name} begins`);
        await pause(10);
        steps.push(`${name} ends`);
        return name;
      });
    const names = ['1', '2', '3'];
    checkEqual(await Promise.all(names.map(work)), names, 'The results of lock()');
    const expected = names.flatMap((name) => [`${name} begins`, `${name} ends`]);
    checkEqual(steps, expected, 'The order of the work');
  },

  async 'lock() passes on the failure of its work, and is free again'(store) {
    const failure = new Error('The work failed.');
    const failing = store.lock('a', () => Promise.reject(failure));
    const next = store.lock('a', async () => 'next').catch((error: unknown) => error);
    const thrown = await checkRejects(failing, 'A lock whose work fails');
    check(thrown === failure, `lock() should reject with the error of its work, but gave ${show(thrown)}.`);
    checkEqual(await within(blockedAfter, next, 'The next lock()'), 'next', 'The result of the next lock()');
  },

  async 'a lock holds up neither a lock on another name, nor reads and writes'(store) {
    await store.lock('a', async () => {
      const other = store.lock('a message', async () => {});
      await within(blockedAfter, other, 'A lock on another name');
      await within(blockedAfter, create(store, 'a', {}, someContent()), 'A write during a lock');
      await within(blockedAfter, checkContent(store, 'a'), 'A read during a lock');
    });
  },
};

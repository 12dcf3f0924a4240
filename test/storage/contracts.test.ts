import { memoryStore as companionMemoryStore, type CompanionStore } from 'llm-elements/companion';
import { memoryStore, type ConversationStore, type StoredMessage } from 'llm-elements/storage';
import { companionStoreContract, conversationStoreContract, type ContractTest } from 'llm-elements/testing';
import { expect, test } from 'playwright/test';

/** A mistake, as the members that it changes in a sound store, and the failure that it must cause. */
type Fault<Store> = [change: (sound: Store) => Partial<Store>, failure: RegExp];

const writing = (alter: (message: StoredMessage) => StoredMessage) => (sound: ConversationStore) => ({
  write: (id, change) => sound.write(id, { ...change, messages: change.messages?.map(alter) }),
});

const conversationFaults: Record<string, Fault<ConversationStore>> = {
  'creates without `create`': [
    (sound) => ({
      write: (id, change) =>
        sound.write(id, {
          create: { id, owner: '', title: '', createdAt: 1, updatedAt: 1, revision: 0 },
          ...change,
        }),
    }),
    /only a write with `create`.* should be undefined, but was \{/,
  ],
  'lets `create` replace what exists': [
    (sound) => ({
      write: (id, change) => sound.write(id, { ...change, info: { ...change.create, ...change.info } }),
    }),
    /ignored once it exists.*"First".*"Second"/,
  ],
  'sends `info` as JSON, which has no undefined': [
    (sound) => ({
      write: (id, change) => sound.write(id, { ...change, info: JSON.parse(JSON.stringify(change.info)) }),
    }),
    /clears one that is undefined.*The cleared conversation/,
  ],
  'reads and writes in two steps': [
    (sound) => ({
      async write(id, change) {
        const old = await sound.get(id);
        const written = await sound.write(id, change);
        return written && { ...written, revision: (old?.revision ?? 0) + 1 };
      },
    }),
    /parallel writes lose nothing.*but was \[1, 1, 1/,
  ],
  'writes a change in parts': [
    (sound) => ({
      write: (id, change) => sound.write(id, { ...change, messages: [] }).then(() => sound.write(id, change)),
    }),
    /a write that fails changes nothing.*"title": "New"/,
  ],
  'drops metadata': [
    writing((message) => ({ ...message, metadata: undefined })),
    /every field.*The field "metadata" of the message "full" should be \{.*but was undefined/,
  ],
  'drops isDiscarded': [
    writing((message) => ({ ...message, isDiscarded: undefined })),
    /every field.*The field "isDiscarded" of the message "gone" should be true/,
  ],
  'merges a message into the old one': [
    (sound) => ({
      async write(id, change) {
        const old = await sound.read(id);
        return writing((each) => ({ ...old.find((one) => one.id === each.id), ...each }))(sound).write(
          id,
          change,
        );
      },
    }),
    /replaced whole.*should be undefined/,
  ],
  'sorts depths as text': [
    (sound) => ({
      read: async (...range) =>
        (await sound.read(...range)).sort((a, b) => `${a.depth}`.localeCompare(`${b.depth}`)),
    }),
    /in order of depth.*but was \[0, 10, 100, 2, 9, 9\]/,
  ],
  'reads at most 1,000 rows': [
    (sound) => ({ read: async (...range) => (await sound.read(...range)).slice(0, 1000) }),
    /a long conversation.*but was 1000/,
  ],
  'passes over an empty list of attachments': [
    (sound) => ({
      write: (id, change) =>
        sound.write(id, { ...change, attachments: change.attachments?.filter(([, files]) => files.length) }),
    }),
    /attachments stay.*after an empty list should be \[\], but was \[bytes\(7\)\]/,
  ],
  'has no queue': [
    (sound) => ({ write: (id, change) => sound.write(id, { ...change, queued: [] }) }),
    /queued messages wait.*but was \[\]/,
  ],
  'ignores the owner': [
    (sound) => ({ list: (options) => sound.list({ ...options, owner: 'ann' }) }),
    /one owner's conversations.*The list without an owner/,
  ],
  'pages by time alone': [
    (sound) => ({
      list: ({ after, ...options } = {}) => sound.list({ ...options, after: after && { ...after, id: 'z' } }),
    }),
    /miss and repeat nothing.*The page from entry 11/,
  ],
  'deletes by prefix': [
    (sound) => ({
      async delete(id) {
        for (const each of await sound.list()) if (each.id.startsWith(id)) await sound.delete(each.id);
      },
    }),
    /nothing of another.*but was undefined/,
  ],
  'never lets a watcher stop': [
    (sound) => ({
      watch(listener) {
        sound.watch(listener);
        return () => {};
      },
    }),
    /watchers hear.*but was \["a", "b"\]/,
  ],
  'tells its watchers nothing': [
    () => ({ watch: () => () => {} }),
    /watchers hear.*heard nothing of a write/,
  ],
  'does not lock': [() => ({ lock: (_name, work) => work() }), /at a time.*was \["1 begins", "2 begins"/],
  'has one lock for all': [
    (sound) => ({ lock: (_name, work) => sound.lock('all', work) }),
    /holds up neither.*A lock on another name did not end/,
  ],
  'is down': [
    () => ({ write: () => Promise.reject(new Error('No connection')) }),
    /only a write with `create`.*No connection/,
  ],
};

const companionFaults: Record<string, Fault<CompanionStore>> = {
  'takes an empty value for none': [
    (sound) => ({ get: async (key) => (await sound.get(key)) || undefined }),
    /any text is kept.*should be "", but was undefined/,
  ],
  'ignores the case of keys': [
    (sound) => ({
      get: (key) => sound.get(key.toLowerCase()),
      set: (key, ...rest) => sound.set(key.toLowerCase(), ...rest),
    }),
    /nearly the same.*get\("Key"\)/,
  ],
  'compares and sets in two steps': [
    (sound) => ({
      set: async (key, value, { ttl, expected }) =>
        ((await sound.get(key)) ?? null) === expected && sound.set(key, value, { ttl }),
    }),
    /one of many parallel writers.*should be 1, but was 30/,
  ],
  'never forgets': [
    (sound) => ({ set: (key, value, options) => sound.set(key, value, { ...options, ttl: Infinity }) }),
    /has expired is gone.*should be undefined, but was "old"/,
  ],
  'reads a prefix as a pattern': [
    (sound) => ({ keys: async (prefix) => (await sound.keys('')).filter((key) => key.match(`^${prefix}`)) }),
    /a literal prefix.*keys\("a\*:"\)/,
  ],
  'changes counters one by one': [
    (sound) => ({
      add: async (changes) => (await Promise.all(changes.map((each) => sound.add([each])))).find(Boolean),
    }),
    /all its counters or none.*should be "7", but was "50"/,
  ],
  'counts in 32 bits': [
    (sound) => ({
      add: (changes) => sound.add(changes.map((each) => ({ ...each, amount: each.amount | 0 }))),
    }),
    /passes 32 bits.*but was undefined/,
  ],
};

function testFaults<Store>(
  kind: string,
  contract: (createStore: () => Store) => ContractTest[],
  createSound: () => Store,
  faults: Record<string, Fault<Store>>,
) {
  for (const [mistake, [change, failure]] of Object.entries(faults)) {
    test(`the contract fails a ${kind} that ${mistake}`, async () => {
      const rules = contract(() => {
        const sound = createSound();
        return { ...sound, ...change(sound) };
      });
      // A failure begins with the name of its rule, so only that rule need run.
      const rule = rules.find(({ name }) => name.includes(failure.source.split('.*')[0]));
      const error = await rule.run().catch((thrown) => thrown);
      expect(error?.message).toContain(`The ${kind} breaks the rule "${rule.name}". `);
      expect(error.message).toMatch(failure);
    });
  }
}

for (const { name, run } of conversationStoreContract(memoryStore)) test(`memoryStore: ${name}`, run);

testFaults('conversation store', conversationStoreContract, memoryStore, conversationFaults);
testFaults('companion store', companionStoreContract, companionMemoryStore, companionFaults);

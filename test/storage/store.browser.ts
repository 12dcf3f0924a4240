import { expect } from 'chai';
import { memoryStore as companionMemoryStore } from 'llm-elements/companion';
import { indexedDbStore, memoryStore, type ConversationStore } from 'llm-elements/storage';
import { companionStoreContract, conversationStoreContract } from 'llm-elements/testing';
import { said, uniqueName } from './helpers.js';

const stores = { memoryStore, indexedDbStore: () => indexedDbStore({ name: uniqueName() }) };

const message = (id: string) => ({
  ...said('user', id),
  id,
  depth: 0,
  createdAt: 1,
  revision: 0,
  state: 'complete' as const,
});
const ids = (list) => list.map(({ id }) => id);

for (const [storeName, makeStore] of Object.entries(stores)) {
  describe(storeName, () => {
    let store: ConversationStore;
    beforeEach(() => (store = makeStore()));
    afterEach(() => expect(store.fallback).to.equal(undefined));

    for (const { name, run } of conversationStoreContract(() => store)) it(name, run);

    const create = (id: string, messages = []) =>
      store.write(id, {
        info: {},
        create: { id, owner: '', title: '', createdAt: 1, updatedAt: 1, revision: 0 },
        messages,
      });

    it('orders by id where times or depths are equal', async () => {
      for (const id of ['b', 'a', 'c']) await create(id, ['y', 'x', 'z'].map(message));
      expect(ids(await store.list())).to.eql(['a', 'b', 'c']);
      expect(ids(await store.read('a'))).to.eql(['x', 'y', 'z']);
    });

    it('tells a watcher of a change once, before the change returns', async () => {
      const heard: string[] = [];
      const stop = store.watch((id) => heard.push(id));
      await create('a');
      await store.delete('a');
      stop();
      expect(heard).to.eql(['a', 'a']);
    });

    it('fails with the code "storage"', async () => {
      const error = await create('a', [{ ...message('m'), author: () => {} }]).catch((thrown) => thrown);
      expect(error).to.include({ code: 'storage' });
    });
  });
}

describe("a companion's memoryStore", () => {
  for (const { name, run } of companionStoreContract(companionMemoryStore)) it(name, run);
});

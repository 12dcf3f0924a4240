import { expect } from 'chai';
import { indexedDbStore, memoryStore } from 'llm-elements/storage';
import { said, uniqueName } from './helpers.js';

const stores = { memoryStore, indexedDbStore: () => indexedDbStore({ name: uniqueName() }) };

const message = (id: string, depth: number) => ({
  ...said('user', id),
  id,
  depth,
  createdAt: 1,
  revision: 0,
  state: 'complete',
});
const ids = (list) => list.map(({ id }) => id);

for (const [name, makeStore] of Object.entries(stores)) {
  describe(name, () => {
    let store;
    beforeEach(() => (store = makeStore()));
    afterEach(() => expect(store.fallback).to.equal(undefined));

    const create = (id: string, fields = {}, change = {}) =>
      store.write(id, {
        info: {},
        create: { id, owner: '', title: '', createdAt: 1, updatedAt: 1, revision: 0, ...fields },
        ...change,
      });

    it("lists an owner's conversations newest first, in pages that miss and repeat none", async () => {
      for (const [index, id] of ['a', 'b', 'c', 'd', 'e'].entries())
        await create(id, { owner: 'ann', updatedAt: index >> 1 });
      await create('other', { owner: 'anna' });
      await create('nobody');
      await store.write('a', { info: { updatedAt: 10 } });
      const page = (after?) => store.list({ owner: 'ann', limit: 2, after });
      const first = await page();
      const second = await page(first[1]);
      const third = await page(second[1]);
      expect([first, second, third, await page(third[0])].map(ids)).to.eql([
        ['a', 'e'],
        ['c', 'd'],
        ['b'],
        [],
      ]);
      expect(ids(await store.list())).to.eql(['nobody']);
      expect(await store.list({ limit: 0 })).to.eql([]);
    });

    it('merges a change, and does not bring back what is not there', async () => {
      await create('a', { owner: 'ann' });
      await Promise.all([store.rename('a', 'Named'), store.write('a', { info: { isRunning: true } })]);
      expect(await store.get('a')).to.include({ title: 'Named', isRunning: true, owner: 'ann', revision: 3 });
      expect(await store.write('b', { info: {}, messages: [message('m', 0)] })).to.equal(undefined);
      expect(await store.read('b')).to.eql([]);
    });

    it('reads a stretch of depths, with every branch and no message twice', async () => {
      const messages = [
        message('z', 2),
        message('a', 10),
        message('b', 9),
        message('c', 9),
        message('d', 100),
      ];
      await create('a', {}, { messages });
      await store.write('a', { info: {}, messages });
      expect(ids(await store.read('a', 9, 10))).to.eql(['b', 'c', 'a']);
      expect(ids(await store.read('a'))).to.eql(['z', 'b', 'c', 'a', 'd']);
    });

    it('deletes messages and bytes, of that conversation alone, whatever the ids hold', async () => {
      const names = ['a', 'a"', 'a0', 'ab', '', '\uffff', '__proto__'];
      const change = { messages: [message('m', 0)], attachments: [['m', [Uint8Array.of(1, 2)]]] };
      for (const id of names) await create(id, {}, change);
      await store.delete('a');
      const all = async (id) => [
        !!(await store.get(id)),
        ids(await store.read(id)),
        await store.attachments(id, 'm'),
      ];
      expect(await all('a')).to.eql([false, [], undefined]);
      for (const id of names.slice(1)) expect(await all(id)).to.eql([true, ['m'], [Uint8Array.of(1, 2)]]);
      expect(await store.list()).to.have.length(6);
    });

    it('gives copies', async () => {
      await create('a', {}, { messages: [message('m', 0)] });
      (await store.read('a'))[0].parts.length = 0;
      expect(await store.read('a')).to.eql([message('m', 0)]);
    });

    it('tells watchers of writes and deletes until they stop', async () => {
      const heard: string[] = [];
      const stop = store.watch((id) => heard.push(id));
      await create('a');
      await store.delete('a');
      stop();
      await create('b');
      expect(heard).to.eql(['a', 'a']);
    });

    it('gives a lock to one at a time, also after a failure', async () => {
      const steps: string[] = [];
      const work = (label: string) =>
        store.lock('a', async () => {
          steps.push(label);
          await store.lock('b', () => store.get('a'));
          steps.push(label);
          throw new Error(label);
        });
      await Promise.allSettled([work('1'), work('2')]);
      expect(steps).to.eql(['1', '1', '2', '2']);
    });
  });
}

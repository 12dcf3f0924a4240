import { expect } from 'chai';
import { openDB } from 'idb';
import { indexedDbCallStore, memoryCallStore } from 'llm-elements/storage';

const record = (id, fields = {}) => ({
  id,
  owner: '',
  provider: 'p',
  model: 'm',
  state: 'active',
  transcript: [],
  toolCalls: [],
  usage: {},
  startedAt: Date.now(),
  updatedAt: Date.now(),
  durationMs: 0,
  revision: 0,
  ...fields,
});
const checkpoint = (revision, from, ...said) => ({
  checkpoint: {
    revision,
    from,
    transcript: said.map((content) => ({ role: 'user', content })),
    toolCalls: [],
    usage: {},
  },
});
const minutesAgo = (minutes) => Date.now() - minutes * 60_000;
const freshName = () => `calls-${Math.random()}`;

for (const [kind, open] of Object.entries({ IndexedDB: indexedDbCallStore, memory: memoryCallStore })) {
  describe(`call records in ${kind}`, () => {
    let store;
    let completed;
    beforeEach(() => {
      completed = [];
      store = open({ name: freshName(), onCompleted: ({ id }) => completed.push(id) });
    });

    it('lets no stale checkpoint win, before the close or after it', async () => {
      await store.create(record('a'));
      await store.update('a', checkpoint(1, 0, 'one', 'too'));
      await store.update('a', checkpoint(3, 1, 'two', 'three'));
      await store.update('a', checkpoint(2, 1, 'stale'));
      await store.update('a', { end: { reason: 'hang-up' } });
      await store.update('a', checkpoint(4, 0, 'late'));
      expect((await store.get('a')).transcript.map(({ content }) => content)).to.eql(['one', 'two', 'three']);
      expect(store.fallback).to.equal(undefined);
    });

    it('finds calls by owner, conversation and state, newest first', async () => {
      await store.create(record('a', { conversationId: 'x', startedAt: 1 }));
      await store.create(record('b', { conversationId: 'x', startedAt: 2 }));
      await store.create(record('c', { startedAt: 3 }));
      await store.create(record('d', { owner: 'other', conversationId: 'x' }));
      await store.update('a', { end: { reason: 'hang-up' } });
      const ids = async (query) => (await store.list(query)).map(({ id }) => id).join('');
      expect(await ids()).to.equal('cba');
      expect(await ids({ limit: 1 })).to.equal('c');
      expect(await ids({ state: 'active' })).to.equal('cb');
      expect(await ids({ conversationId: 'x' })).to.equal('ba');
      expect(await ids({ conversationId: 'x', state: 'completed' })).to.equal('a');
      expect(await ids({ owner: 'other' })).to.equal('d');
      await store.delete('b');
      expect(await ids({ conversationId: 'x', limit: 1 })).to.equal('a');
    });

    it('takes a summary, and a failure that no later close undoes', async () => {
      await store.create(record('a'));
      await store.markFailed('a', 'No sound');
      await store.update('a', { end: { reason: 'hang-up' } });
      expect(await store.setSummary('a', 'Short')).to.include({
        state: 'failed',
        error: 'No sound',
        summary: 'Short',
      });
      expect(await store.setSummary('missing', 'Short')).to.equal(undefined);
      expect(completed).to.eql([]);
    });

    it('completes a call that has been silent for an hour, without counting that hour', async () => {
      await store.create(record('long', { startedAt: minutesAgo(90), updatedAt: minutesAgo(59) }));
      await store.create(record('left', { updatedAt: minutesAgo(61), durationMs: 5000 }));
      expect(await store.get('left')).to.include({
        state: 'completed',
        endReason: 'abandoned',
        durationMs: 5000,
      });
      expect([completed, await store.sweep()]).to.eql([['left'], []]);
    });
  });
}

it('completes a call once although close and sweep race on two connections', async () => {
  const name = freshName();
  const completed = [];
  const ids = ['a', 'b', 'c', 'd'];
  for (const id of ids) await indexedDbCallStore({ name }).create(record(id));
  const stores = [0, 1].map(() =>
    indexedDbCallStore({ name, abandonAfterMs: 0, onCompleted: ({ id }) => completed.push(id) }),
  );
  await Promise.all(
    stores.flatMap((store) => [
      store.sweep(),
      ...ids.slice(2).map((id) => store.update(id, { end: { reason: 'hang-up' } })),
    ]),
  );
  expect(completed.toSorted((a, b) => a.localeCompare(b))).to.eql(ids);
});

describe('a long call', () => {
  async function talk(store, from, to) {
    for (let turn = from; turn < to; turn++)
      await store.update('a', checkpoint(turn + 1, turn, 'word '.repeat(40)));
  }

  /** The bytes that go to IndexedDB, or come from it, during a call. */
  async function bytesMoved(turns) {
    const store = indexedDbCallStore({ name: freshName() });
    await store.create(record('a'));
    const { prototype } = IDBObjectStore;
    const real = Object.getOwnPropertyDescriptors(prototype);
    let bytes = 0;
    for (const method of ['put', 'get', 'getAll']) {
      prototype[method] = function (...input) {
        const request = real[method].value.apply(this, input);
        request.addEventListener('success', () => (bytes += JSON.stringify([input, request.result]).length));
        return request;
      };
    }
    await talk(store, 0, turns).finally(() => Object.defineProperties(prototype, real));
    expect((await store.get('a')).transcript).to.have.length(turns);
    return bytes;
  }

  it('reads and writes in proportion to its length', async () => {
    expect((await bytesMoved(160)) / (await bytesMoved(20))).to.be.below(10);
  });

  it('is whole for another tab, heeds what that changes, and leaves nothing once deleted', async () => {
    const name = freshName();
    const [store, other] = [indexedDbCallStore({ name }), indexedDbCallStore({ name })];
    await store.create(record('a'));
    await talk(store, 0, 10);
    const newest = await store.update('a', checkpoint(11, 10, 'last'));
    expect(await other.list()).to.eql([newest]);
    await other.setSummary('a', 'So far');
    await talk(store, 11, 13);
    expect(await other.get('a')).to.nested.include({ summary: 'So far', 'transcript.length': 13 });

    await other.delete('a');
    expect(await store.update('a', checkpoint(14, 13, 'late'))).to.equal(undefined);
    const database = await openDB(name);
    expect(await database.count('calls')).to.equal(0);
    database.close();
  });
});

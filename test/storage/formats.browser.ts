// The fixtures are what version 1 stored. They never change: a new version adds its own beside them.
import { expect } from 'chai';
import { openDB } from 'idb';
import { createClient, tool } from 'llm-elements';
import {
  exportConversation,
  indexedDbCache,
  indexedDbCallStore,
  indexedDbRecords,
  indexedDbStore,
  openConversation,
} from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import { indexedDbCollection } from 'llm-elements/tools';
import { texts, uniqueName } from './helpers.js';

async function fixture(kind: string) {
  const response = await fetch(new URL(`fixtures/v1/${kind}.json`, import.meta.url));
  return JSON.parse(await response.text(), (_key, value) =>
    value?.$bytes ? Uint8Array.from(value.$bytes) : value,
  );
}

/** Makes a database of a dump, which lists each table's keys and values, and gives its name. */
async function restore(kind: string, version = 1): Promise<string> {
  const dump: Record<string, [string, unknown][]> = await fixture(kind);
  const name = uniqueName();
  const database = await openDB(name, version, {
    upgrade(created) {
      for (const [table, rows] of Object.entries(dump)) {
        const store = created.createObjectStore(table);
        for (const [key, value] of rows) void store.put(value, key);
      }
    },
  });
  database.close();
  return name;
}

async function dumpOf(name: string) {
  const database = await openDB(name);
  const dump = {};
  for (const table of database.objectStoreNames) {
    const values = await database.getAll(table);
    dump[table] = (await database.getAllKeys(table)).map((key, index) => [key, values[index]]);
  }
  database.close();
  return dump;
}

const tools = { scan: tool({ run: () => 'scanned' }), pay: tool({ needsApproval: true, run: () => 'paid' }) };
const support = (options = {}) =>
  createClient({ providers: [fakeProvider('New')], agents: { support: { tools } }, ...options }).agent(
    'support',
  );

describe('what version 1 stored', () => {
  it('gives each conversation with every branch and attachment', async () => {
    const store = indexedDbStore({ name: await restore('conversations') });
    expect((await store.list({ owner: 'shop' })).map(({ id }) => id)).to.eql(['cut', 'asking', 'whole']);
    const { version: _version, ...expected } = await fixture('export');
    expect(JSON.parse(await exportConversation(store, 'whole'))).to.deep.include(expected);
    const conversation = await openConversation({ chat: support(), store, id: 'whole' });
    await conversation.selectSibling(conversation.messages[2].id, 1);
    await conversation.send('Thanks');
    expect(texts(conversation.messages).slice(-3)).to.eql([' five euros.', 'Thanks', 'New']);
  });

  it('goes on from an approval, a cut reply and a message that waited', async () => {
    const store = indexedDbStore({ name: await restore('conversations') });
    const asking = await openConversation({ chat: support(), store, id: 'asking' });
    await asking.approve('b');
    expect(texts(asking.messages)).to.eql(['Pay it', '', 'paid', 'New']);

    const cut = await openConversation({ chat: support(), store, id: 'cut' });
    while (cut.messages.length < 4) await new Promise((resolve) => cut.subscribe(resolve));
    expect(texts(cut.messages)).to.eql(['Tell', 'Once upon', 'And this', '']);
    expect(cut.messages[1].state).to.equal('interrupted');
    expect(cut.messages[2].parts[1]).to.include({ name: 'a.txt', data: btoa('notes') });
  });

  it('answers the same request from the cache', async () => {
    const cache = indexedDbCache({ name: await restore('cache'), ttl: Infinity });
    const reply = await support({ cache }).user('Capital of France?').send();
    expect(reply).to.nested.include({ text: 'Paris', cached: true, 'usage.totalTokens': 16 });
  });

  it('gives each run with its steps, calls and files', async () => {
    const records = indexedDbRecords({ name: await restore('records'), ttl: Infinity });
    const { runs, entries } = await fixture('records');
    const [{ id }] = (await records.list({ conversationId: 'whole' })).runs;
    const { steps, toolCalls, ...summary } = await records.get(id);
    const rowsOf = (table) => table.flatMap(([key, value]) => (key.includes(id) ? [value] : []));
    expect([summary]).to.eql(rowsOf(runs));
    expect([steps[0], ...toolCalls, steps[1]]).to.eql(rowsOf(entries));
    expect(await records.readFile(toolCalls[0].files[0])).to.include({ type: 'image/png', size: 8 });
    expect(await records.totals({ agent: 'support' })).to.nested.include({
      runs: 2,
      'usage.totalTokens': 32,
    });

    let cut;
    while (!cut) [cut] = (await records.list({ state: 'failed' })).runs;
    expect(await records.get(cut.id)).to.nested.include({
      'error.code': 'interrupted',
      'steps[0].text': 'Once upon',
    });
  });

  it("gives a collection's records in order, and no deleted record's id again", async () => {
    const notes = indexedDbCollection('notes', { name: await restore('collections') });
    expect((await notes.create({ text: 'New' })).id).to.equal('4');
    expect(await notes.get('own')).to.eql({ id: 'own', text: 'First' });
    expect((await notes.query({})).records.map(({ text }) => text)).to.eql(['First', 'Second', 'New']);
  });

  it('gives each call record', async () => {
    const store = indexedDbCallStore({ name: await restore('calls') });
    const [[, record]] = (await fixture('calls')).calls;
    expect(await store.list({ owner: 'shop', conversationId: 'whole', state: 'completed' })).to.eql([record]);
  });
});

describe('a database of a newer version', () => {
  /** Each writes and deletes, and gives what it worked on. */
  const uses = {
    async conversations(name: string) {
      const store = indexedDbStore({ name });
      await (await openConversation({ chat: support(), store, id: 'whole' })).send('Hello');
      await store.delete('cut');
      return store;
    },
    async cache(name: string) {
      const cache = indexedDbCache({ name });
      await support({ cache }).user('Hello').send();
      await cache.clear();
      return cache;
    },
    async records(name: string) {
      const records = indexedDbRecords({ name });
      await support({ middleware: [records] })
        .user('Hello')
        .send();
      await records.clear();
      return records;
    },
    async calls(name: string) {
      const store = indexedDbCallStore({ name });
      await store.delete('call');
      return store;
    },
  };

  for (const [kind, use] of Object.entries(uses)) {
    it(`of ${kind} is left as it is, and the reason is told`, async () => {
      const name = await restore(kind, 99);
      const { fallback } = await use(name);
      expect(fallback).to.include({ code: 'storage' });
      expect(fallback.message).to.contain('VersionError');
      expect(await dumpOf(name)).to.eql(await fixture(kind));
    });
  }
});

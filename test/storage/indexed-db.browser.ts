import { expect } from 'chai';
import { openDB } from 'idb';
import { createClient } from 'llm-elements';
import {
  indexedDbCache,
  indexedDbCallStore,
  indexedDbStore,
  openConversation,
  type CallRecord,
} from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import { texts, uniqueName } from './helpers.js';

const chatWith = (cache?) => createClient({ providers: [fakeProvider('Hi')], cache }).chat();
const open = (name: string, options = {}) =>
  openConversation({ chat: chatWith(), store: indexedDbStore({ name, ...options }), id: 'c' });

let undo: (() => void)[] = [];
function restore() {
  for (const each of undo.reverse()) each();
  undo = [];
}

function replace(target: object, key: string, descriptor: PropertyDescriptor) {
  const old = Object.getOwnPropertyDescriptor(target, key);
  Object.defineProperty(target, key, { ...descriptor, configurable: true });
  undo.push(() => (old ? Object.defineProperty(target, key, old) : Reflect.deleteProperty(target, key)));
}

function refuse(name: string): never {
  throw new DOMException('Refused for the test', name);
}

describe('IndexedDB', () => {
  afterEach(restore);

  it('falls back to memory, and says so, where reading indexedDB throws', async () => {
    replace(window, 'indexedDB', { get: () => refuse('SecurityError') });
    const conversation = await open(uniqueName());
    await conversation.send('Hello');
    expect(texts(conversation.messages)).to.eql(['Hello', 'Hi']);
    expect(conversation.getSnapshot().fallback).to.include({ code: 'storage' });
    expect(conversation.getSnapshot().fallback.message).to.contain('Refused for the test');
  });

  it('stores attachments where a Blob would be refused', async () => {
    const put = Reflect.get(IDBObjectStore.prototype, 'put');
    const hasBlob = (value) =>
      value instanceof Blob || (value instanceof Object && Object.values(value).some(hasBlob));
    replace(IDBObjectStore.prototype, 'put', {
      value(value, key) {
        return hasBlob(value) ? refuse('DataCloneError') : put.call(this, value, key);
      },
    });
    const name = uniqueName();
    await (await open(name)).send('Look', new File(['notes'], 'a.txt'));
    expect((await open(name)).messages[0].parts[1]).to.include({ data: btoa('notes') });
  });

  it("lets a newer page upgrade, and goes on in memory without touching that page's data", async () => {
    const name = uniqueName();
    const conversation = await open(name);
    await conversation.send('1');
    const newer = await openDB(name, 99);
    await conversation.send('2');
    expect(texts(conversation.messages)).to.eql(['1', 'Hi', '2', 'Hi']);
    expect(conversation.getSnapshot().fallback).to.include({ code: 'storage' });
    expect(await newer.count('messages')).to.equal(2);
    newer.close();
  });

  it('gives up on an open that an old tab blocks', async () => {
    const name = uniqueName();
    const oldTab = await openDB(name, 1);
    undo.push(() => oldTab.close());
    indexedDB.deleteDatabase(name);
    const conversation = await open(name, { openTimeout: 50 });
    await conversation.send('Hello');
    expect(conversation.messages).to.have.length(2);
    expect(conversation.getSnapshot().fallback).to.include({ code: 'storage' });
  });

  it('reopens a connection that was dropped', async () => {
    const name = uniqueName();
    const conversation = await open(name);
    await conversation.send('1');
    replace(IDBDatabase.prototype, 'transaction', {
      value(...args) {
        restore();
        this.close();
        return this.transaction(...args);
      },
    });
    await conversation.send('2');
    expect(conversation.getSnapshot()).to.include({ fallback: undefined, saveError: undefined });
    expect(texts((await open(name)).messages)).to.eql(['1', 'Hi', '2', 'Hi']);
  });

  it('moves to memory, with its messages, where the connection stays lost in mid-reply', async () => {
    const conversation = await open(uniqueName());
    await conversation.send('1', new File(['notes'], 'a.txt'));
    conversation.chat = chatWith().on(({ type }) => {
      if (type === 'text-delta')
        replace(IDBDatabase.prototype, 'transaction', { value: () => refuse('UnknownError') });
    });
    await conversation.send('2');
    await conversation.retry();
    await conversation.selectSibling(conversation.messages[3].id, 0);
    expect(texts(conversation.messages)).to.eql(['1', 'Hi', '2', 'Hi']);
    expect(conversation.getSnapshot().fallback).to.include({ code: 'storage' });
  });

  it('gives a lock to one store at a time without Web Locks', async () => {
    replace(navigator, 'locks', { value: undefined });
    const name = uniqueName();
    const steps: string[] = [];
    const work = async (label: string) => {
      const store = indexedDbStore({ name });
      for (let round = 0; round < 3; round++) {
        await store.lock('c', async () => {
          steps.push(label);
          await store.get('c');
          steps.push(label);
        });
      }
    };
    await Promise.all(['a', 'b', 'c'].map(work));
    expect(steps.join('')).to.match(/^(aa|bb|cc){9}$/);
  });

  it('writes all of a change or none', async () => {
    const name = uniqueName();
    await (await open(name)).send('1');
    const store = indexedDbStore({ name });
    const [first] = await store.read('c');
    const messages = [
      { ...first, id: 'good' },
      { ...first, id: 'bad', author: () => {} },
    ];
    const error = await store.write('c', { info: { title: 'New' }, messages }).catch((thrown) => thrown);
    expect(error).to.include({ code: 'storage' });
    expect([(await store.get('c')).title, (await store.read('c')).length]).to.eql(['1', 2]);
  });

  it("lists calls while a parting page's note finds no room, and applies the note later", async () => {
    const calls = indexedDbCallStore({ name: uniqueName() });
    const now = Date.now();
    await calls.create({ id: 'a', owner: '', state: 'active', startedAt: now, updatedAt: now } as CallRecord);
    replace(IDBObjectStore.prototype, 'put', { value: () => refuse('QuotaExceededError') });
    const error = await calls.update('a', { end: { reason: 'page-hidden' } }).catch((thrown) => thrown);
    expect(error).to.include({ code: 'storage' });
    expect((await calls.list())[0]).to.include({ state: 'active' });
    restore();
    expect(await calls.get('a')).to.include({ state: 'completed', endReason: 'page-hidden' });
  });

  it('never fails a request for a cache that is full, damaged or stuck', async () => {
    const name = uniqueName();
    const chat = chatWith(indexedDbCache({ name })).user('Hello');
    await chat.send();
    const database = await openDB(name);
    await database.put('values', '{"message":1}', (await database.getAllKeys('values'))[0]);
    expect(await chat.send()).to.include({ text: 'Hi', cached: false });
    expect(await chat.send()).to.include({ cached: true });

    replace(IDBObjectStore.prototype, 'put', { value: () => refuse('QuotaExceededError') });
    expect(await chat.user('More').send()).to.include({ text: 'Hi' });
    restore();

    indexedDB.deleteDatabase(name);
    undo.push(() => database.close());
    expect(
      await chatWith(indexedDbCache({ name, openTimeout: 50 }))
        .user('Hello')
        .send(),
    ).to.include({ text: 'Hi' });
  });
});

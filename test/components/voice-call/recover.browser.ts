import { expect } from 'chai';
import { createClient, LlmError } from 'llm-elements';
import { forgetUser, indexedDbCallStore, memoryStore, openConversation } from 'llm-elements/storage';
import { fakeProvider, fakeVoice } from 'llm-elements/testing';
import { endpointLine, hasCallsToClose, recoverCalls, startCall } from 'llm-elements/voice';
import { cleanUp, uniqueName, until } from './support.js';

const fire = (type) => dispatchEvent(new Event(type));
const textsOf = ({ messages }) => messages.map(({ parts }) => parts[0].text);
const notes = () => Object.entries(localStorage).filter(([name]) => name.includes('unadded'));
const spoken = ['Make it blue', 'Blue it is.'];

/** A call of two turns. `next` is its conversation as the next page has it. */
async function talk(options, wrap = (conversation) => conversation) {
  const chat = createClient({ providers: [fakeProvider('We chose blue.')] }).chat();
  const stored = { chat, store: memoryStore(), id: uniqueName() };
  const store = indexedDbCallStore({ name: uniqueName() });
  let isSaved = false;
  store.watch(async (id) => (isSaved ||= (await store.get(id))?.transcript.length === 2));
  const voice = fakeVoice([spoken[1]]);
  const conversation = wrap(await openConversation(stored));
  const call = startCall(chat, { ...voice.options, conversation, store, ...options });
  await call.ready;
  voice.say(spoken[0]);
  await until(() => call.state === 'listening' && call.transcript.length === 2);
  if (options.store !== null) await until(() => isSaved);
  return { call, store, next: await openConversation(stored) };
}

describe('a call whose page is left', () => {
  afterEach(() => {
    cleanUp();
    expect(notes()).to.eql([]);
  });

  for (const [addToConversation, added] of Object.entries({
    transcript: spoken,
    summary: ['We chose blue.'],
  })) {
    it(`gives its ${addToConversation} once, to two tabs and to the page that comes back`, async () => {
      const { call, store, next } = await talk({ addToConversation });
      fire('pagehide');
      expect(JSON.stringify(notes())).to.contain(addToConversation).and.not.to.contain('blue');
      await Promise.all([recoverCalls(next, { store }), recoverCalls(next, { store })]);
      fire('pageshow');
      const { id } = await call.ended;
      await next.append({ role: 'user', parts: [{ type: 'text', text: 'Thanks' }] });
      expect(textsOf(next)).to.eql([...added, 'Thanks']);
      expect((await store.get(id)).summary).to.equal(addToConversation === 'summary' ? added[0] : undefined);
    });
  }

  it('is added by that page, if it comes back first', async () => {
    const { call, next } = await talk({ addToConversation: 'transcript' });
    fire('pagehide');
    fire('pageshow');
    await call.ended;
    await until(() => textsOf(next).join() === spoken.join());
  });

  it('repeats no turn that was stored at the last moment', async () => {
    const dying = (conversation) => ({
      ...conversation,
      append: (message) => conversation.append(message).then(() => void fire('pagehide')),
    });
    const { call, store, next } = await talk({ addToConversation: 'transcript' }, dying);
    void call.end();
    await until(() => notes().length && next.messages.length);
    await recoverCalls(next, { store });
    fire('pageshow');
    await call.ended;
    expect(textsOf(next)).to.eql(spoken);
  });

  it('gets the summary that it was waiting for, from a <voice-call>', async () => {
    const summarize = () => new Promise(() => {});
    const { call, store, next } = await talk({ addToConversation: 'summary', summarize });
    void call.end();
    fire('pagehide');
    const options = { store, summarize: ({ transcript }) => `${transcript.length} turns` };
    document.body.append(
      Object.assign(document.createElement('voice-call'), { conversation: next, options }),
    );
    await until(() => textsOf(next).join() === '2 turns' && !notes().length);
  });

  it('is left alone while it is live, and by another owner after that', async () => {
    const { call, store, next } = await talk({ addToConversation: 'transcript', owner: 'ann' });
    await recoverCalls(next, { store });
    expect(call.state).to.equal('listening');
    fire('pagehide');
    await recoverCalls(next, { store, owner: 'bob' });
    expect(next.messages).to.eql([]);
    await recoverCalls(next, { store, owner: 'ann' });
    expect(textsOf(next)).to.eql(spoken);
  });

  it('owes nothing more where it comes back to a failed request, and the next page has done the work', async () => {
    let cutOff;
    const summarize = () => new Promise((_resolve, reject) => (cutOff = reject));
    const { call, store, next } = await talk({ addToConversation: 'summary', summarize });
    void call.end();
    await until(() => cutOff);
    fire('pagehide');
    await recoverCalls(next, { store });
    await next.append({ role: 'user', parts: [{ type: 'text', text: 'Thanks' }] });
    fire('pageshow');
    cutOff(new LlmError('network', 'Cut off.'));
    await call.ended;
    await recoverCalls(next, { store });
    expect(textsOf(next)).to.eql(['We chose blue.', 'Thanks']);
  });

  it('is wiped with its notes when its user is forgotten', async () => {
    const { call, store } = await talk({ addToConversation: 'transcript', owner: 'ann' });
    const { id } = call.getSnapshot();
    fire('pagehide');
    await forgetUser({ owner: 'ann', calls: store, store: memoryStore() });
    expect(await store.get(id)).to.equal(undefined);
    expect(JSON.stringify(localStorage)).not.to.contain(id);
  });

  it('has its end delivered from a note of version 1', async () => {
    const url = 'http://127.0.0.1/llm';
    const note = { version: 1, url, reason: 'page-hidden', endedAt: Date.now() };
    localStorage.setItem('llm-elements-unclosed:c1', JSON.stringify(note));
    const sent = [];
    async function fetch(address, { body }) {
      sent.push([address, JSON.parse(body)]);
      return Response.json({ token: 't', expiresIn: 1e6, settings: {} });
    }
    await endpointLine({ url, fetch }).closeEarlierCalls();
    expect(sent.at(-1)).to.eql([`${url}/voice/c1/close`, { end: { reason: 'page-hidden' } }]);
    expect(hasCallsToClose()).to.equal(false);
  });

  it('adds nothing once its record is deleted', async () => {
    const { call, store, next } = await talk({ addToConversation: 'transcript' });
    fire('pagehide');
    await store.delete(call.getSnapshot().id);
    await recoverCalls(next, { store });
    fire('pageshow');
    await call.ended;
    expect(next.messages).to.eql([]);
  });

  it('leaves no note where nothing is owed, or no record is kept', async () => {
    await (await talk({ addToConversation: 'summary' })).call.end();
    const calls = [await talk({}), await talk({ addToConversation: 'transcript', store: null })];
    fire('pagehide');
    expect(notes()).to.eql([]);
    await Promise.all(calls.map(({ call }) => call.ended));
  });
});

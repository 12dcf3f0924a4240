import { expect } from 'chai';
import { indexedDbStore, openConversation } from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import { chatOn, cleanUp, mount, uniqueName, until } from './support.js';

describe('<llm-chat> and its owners', () => {
  afterEach(cleanUp);

  it("keeps a draft with the owner of the page's own conversation", async () => {
    const id = uniqueName();
    const chat = chatOn(fakeProvider('Hello'));
    const openFor = (owner: string) => openConversation({ chat, store: indexedDbStore(), id, owner });
    const show = async (owner: string) =>
      mount('Hello', { storage: 'indexeddb', conversation: await openFor(owner) });
    const first = await show('alice');
    first.type('My card');
    await until(() => JSON.stringify(localStorage).includes('My card'));
    cleanUp();

    const next = await show('bob');
    expect(next.input().value).to.equal('');
    next.element.conversation = await openFor('alice');
    await until(() => next.input().value === 'My card');
    next.element.conversation = await openFor('bob');
    await until(() => next.input().value === '');
  });

  it('takes words that are typed right after New chat into the new thread', async () => {
    const chat = await mount('Hello');
    await chat.say('Hi');
    await chat.shows('Hi', 'Hello');
    await chat.idle();
    chat.parts('new-chat')[0]!.click();
    chat.type('Next');
    await chat.shows();
    expect(chat.input().value).to.equal('Next');
  });

  it('follows the user of a chat that it is given', async () => {
    let identity = uniqueName();
    const first = identity;
    const remote = {
      settings: async () => ({ identity }),
      runTool: () => Promise.reject(new Error('No tool is called.')),
    };
    const chat = await mount('Hello', { chat: chatOn({ ...fakeProvider('Hello'), remote }) });
    await chat.element.checkUser();
    await chat.say('Hi');
    await chat.shows('Hi', 'Hello');
    chat.type('Unsent');

    identity = uniqueName();
    await chat.element.checkUser();
    await chat.shows();
    expect(chat.input().value).to.equal('');

    identity = first;
    await chat.element.checkUser();
    await chat.shows('Hi', 'Hello');
    expect(chat.input().value).to.equal('Unsent');
  });
});

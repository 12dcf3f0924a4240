// A store and a provider as a user would write them, from public imports alone.
import { expect } from 'chai';
import { createClient, type Message } from 'llm-elements';
import 'llm-elements/llm-chat';
import { textProvider } from 'llm-elements/provider-kit';
import { openConversation, type Conversation, type ConversationStore } from 'llm-elements/storage';
import { conversationStoreContract, providerContract } from 'llm-elements/testing';
import { texts } from '../../storage/helpers.js';
import { mapStore } from '../../storage/own-store.js';
import { cleanUp, drive, until } from './support.js';

/** Numbers its answers, and repeats the last message. `histories` gets the messages of each request. */
function echoProvider(histories: (readonly Message[])[] = []) {
  return textProvider(async function* ({ messages }) {
    histories.push(messages);
    yield `Answer ${histories.length}`;
    yield ` to ${texts(messages).at(-1)}`;
  });
}

describe("a user's own store", () => {
  for (const { name, run } of conversationStoreContract(mapStore)) it(name, run);
});

describe("a user's own provider", () => {
  for (const { name, run } of providerContract(echoProvider)) it(name, run);
});

describe("<llm-chat> on a user's own store and provider", () => {
  let store: ConversationStore;
  let histories: Message[][];
  const opened: Conversation[] = [];

  beforeEach(() => {
    store = mapStore();
    histories = [];
  });

  function closeAll() {
    cleanUp();
    for (const conversation of opened.splice(0)) conversation.close();
  }
  afterEach(closeAll);

  async function open() {
    const chat = createClient({ providers: [echoProvider(histories)] }).chat();
    const conversation = await openConversation({ chat, store, id: 'c' });
    opened.push(conversation);
    const element = Object.assign(document.createElement('llm-chat'), { conversation });
    document.body.append(element);
    await until(() => element.hasUpdated);
    return drive(element);
  }

  function reopen() {
    closeAll();
    return open();
  }

  it('sends, reopens, retries and keeps the branch that was chosen', async () => {
    let chat = await open();
    await chat.say('Hello');
    await chat.shows('Hello', 'Answer 1 to Hello');
    await chat.idle();

    chat = await reopen();
    await chat.shows('Hello', 'Answer 1 to Hello');
    await chat.click('regenerate');
    await chat.shows('Hello', 'Answer 2 to Hello');
    await chat.idle();

    chat = await reopen();
    await chat.shows('Hello', 'Answer 2 to Hello');
    await chat.click('previous');
    await chat.shows('Hello', 'Answer 1 to Hello');
    await chat.say('More');
    await chat.shows('Hello', 'Answer 1 to Hello', 'More', 'Answer 3 to More');
    await chat.idle();

    chat = await reopen();
    await chat.shows('Hello', 'Answer 1 to Hello', 'More', 'Answer 3 to More');
    expect(histories.map(texts)).to.eql([['Hello'], ['Hello'], ['Hello', 'Answer 1 to Hello', 'More']]);
    expect((await store.read('c')).map(({ depth }) => depth)).to.eql([0, 1, 1, 2, 3]);
  });

  it('keeps an attachment, and a second element follows through the store', async () => {
    const [writer, follower] = [await open(), await open()];
    await writer.element.conversation.send('Read', new File(['notes'], 'a.txt'));
    await until(() => follower.texts()[1]?.startsWith('Answer 1'));
    expect(follower.element.conversation.messages[0].parts[1]).to.include({ data: btoa('notes') });
  });

  it('goes on where the store throws an error of its own, and saves once it is back', async () => {
    const sound = store;
    store = { ...sound, write: () => Promise.reject(new Error('No connection')) };
    const chat = await open();
    const { conversation } = chat.element;
    await conversation.send('Hello');
    await chat.shows('Hello', 'Answer 1 to Hello');
    expect(conversation.getSnapshot().saveError).to.include({
      code: 'storage',
      message: 'Storage failed: No connection',
    });
    store.write = (id, change) => sound.write(id, change);
    await conversation.send('Again');
    expect(texts(await sound.read('c'))).to.eql(['Hello', 'Answer 1 to Hello', 'Again', 'Answer 2 to Again']);
  });
});

import { expect } from 'chai';
import { indexedDbStore, memoryStore, openConversation } from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import {
  chatOn,
  cleanUp,
  drive,
  frame,
  manualProvider,
  mount,
  storeMessages,
  uniqueName,
  until,
} from './support.js';

const gapOf = (box: HTMLElement) => box.scrollHeight - box.clientHeight - box.scrollTop;
const paragraphs = (name: string) => `${'Words.\n\n'.repeat(40)}${name}\n\n`;

async function mountLong(count: number) {
  const store = memoryStore();
  await storeMessages(store, 'long', count);
  const conversation = await openConversation({ chat: chatOn(fakeProvider('New')), store, id: 'long' });
  const chat = await mount('', { conversation });
  const box = chat.parts('messages')[0]!;
  await until(() => chat.texts().at(-1) === `Message ${count - 1}` && gapOf(box) < 2);
  // Until the view is full, earlier messages come by themselves.
  await until(() => box.scrollTop > 100);
  return { ...chat, box };
}

describe('<llm-chat> scrolling', () => {
  afterEach(cleanUp);

  it('follows a reply, holds still once the reader scrolls up, and follows again at the end', async () => {
    const reply = manualProvider();
    const chat = await mount('', { chat: reply.chat });
    const box = chat.parts('messages')[0]!;
    const add = async (name: string) => {
      reply.write(paragraphs(name));
      await until(() => chat.texts()[1]?.endsWith(name));
      await frame();
    };
    await chat.say('Hi');
    await until(() => chat.all('llm-markdown').length || reply.write(' '));
    await add('first');
    expect(gapOf(box)).to.be.below(2);

    // Even a few pixels, as at the start of a smooth scroll.
    const held = (box.scrollTop -= 5);
    await add('second');
    expect(box.scrollTop).to.be.closeTo(held, 1);

    box.scrollTop = box.scrollHeight;
    await add('third');
    expect(gapOf(box)).to.be.below(2);

    box.scrollTop = 0;
    await chat.click('latest');
    await add('fourth');
    expect(gapOf(box)).to.be.below(2);
  });

  it('keeps a selection while the reply goes on and ends, and touches nothing outside the reply', async () => {
    const reply = manualProvider();
    const chat = await mount('', { chat: reply.chat });
    await chat.say('Hi');
    reply.write('Select this');
    const text = await until(() => chat.all('llm-markdown')[0]?.shadowRoot?.querySelector('p')?.firstChild);
    await until(() => chat.parts('edit').length);
    getSelection()!.setBaseAndExtent(text, 0, text, 6);
    const changes: MutationRecord[] = [];
    new MutationObserver((records) => changes.push(...records)).observe(chat.element.shadowRoot!, {
      subtree: true,
      childList: true,
      attributes: true,
      characterData: true,
    });
    reply.write(' and\n\nmore');
    await until(() => chat.texts()[1]!.endsWith('more'));
    expect(changes).to.be.empty;
    reply.end();
    await chat.idle();
    expect(getSelection()!.toString()).to.equal('Select');
  });

  it('stays at the heading of what the reader unfolds', async () => {
    const chat = await mount({ reasoning: paragraphs('end'), text: 'Yes' });
    await chat.element.send('Hi');
    (await until(() => chat.all('[part=reasoning] summary')[0])).click();
    await until(() => chat.parts('latest').length && chat.texts('reasoning')[0]!.endsWith('end'));
    await frame();
    expect(chat.parts('messages')[0]!.scrollTop).to.equal(0);
  });

  it('draws only a window of 10,000 messages', async () => {
    const chat = await mountLong(10_000);
    await frame();
    expect(chat.parts('message').length).to.be.within(10, 60);
  });

  it('reads and draws no more of a stored conversation than fills the view', async () => {
    const id = uniqueName();
    await storeMessages(indexedDbStore(), id, 300);
    const chat = drive(document.createElement('llm-chat'));
    Object.assign(chat.element, { chat: chatOn(fakeProvider('')), conversationId: id });
    document.body.appendChild(chat.element).style.height = '400px';
    await until(() => chat.parts('actions').length && gapOf(chat.parts('messages')[0]!) < 2);
    await frame();
    await frame();
    expect(chat.texts()).to.have.length(6);
    expect(chat.element.conversation!.messages).to.have.length(20);
  });

  it('reaches every message by scrolling, both ways, with few on the page and no jump', async () => {
    const chat = await mountLong(300);
    const seen = new Set<string>();
    let most = 0;
    const look = () => {
      for (const text of chat.texts()) seen.add(text);
      most = Math.max(most, chat.texts().length);
    };
    while (chat.texts()[0] !== 'Message 0') {
      look();
      const first = chat.parts('message')[0]!;
      chat.box.scrollTop = 0;
      const { top } = first.getBoundingClientRect();
      await until(() => chat.parts('message')[0] !== first);
      await frame();
      await frame();
      expect(first.getBoundingClientRect().top).to.be.closeTo(top, 2);
    }
    look();
    expect(seen.size).to.equal(300);
    await until(() => {
      chat.box.scrollTop = chat.box.scrollHeight;
      look();
      return chat.texts().at(-1) === 'Message 299';
    });
    expect(most).to.be.at.most(100);
  });

  it('goes back to the end to show a message that is sent from far up', async () => {
    const chat = await mountLong(300);
    await until(() => {
      chat.box.scrollTop = 0;
      return !chat.texts().includes('Message 299');
    });
    await chat.element.send('Hi');
    await until(() => chat.texts().at(-1) === 'New' && gapOf(chat.box) < 2);
  });

  it('holds no more on the page after 200 turns than after 50, and stays at the end', async function () {
    this.timeout(120_000);
    const chat = await mount('Answer');
    for (let turn = 0; turn < 200; turn++) await chat.element.send(`Question ${turn}`);
    await until(() => chat.texts().at(-2) === 'Question 199' && gapOf(chat.parts('messages')[0]!) < 2);
    expect(chat.parts('message').length).to.be.at.most(100);
  });
});

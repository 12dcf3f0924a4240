import { expect } from 'chai';
import { indexedDbStore } from 'llm-elements/storage';
import { cleanUp, frame, mount, never, storeMessages, uniqueName, until } from './support.js';

async function mountThreads(script: Parameters<typeof mount>[0], owner = uniqueName()) {
  const chat = await mount(script, { threads: true, storage: 'indexeddb', owner });
  chat.element.style.width = '760px';
  await chat.click('threads-toggle');
  const titles = () =>
    chat
      .all('[part=thread] > bdi')
      .map((title) => title.textContent)
      .join();
  const press = (label: string) => chat.all(`[aria-label="${label}"]`)[0]!.click();
  return { ...chat, lists: (expected: string) => until(() => titles() === expected), pressButton: press };
}

type Threads = Awaited<ReturnType<typeof mountThreads>>;

describe('<llm-chat threads>', () => {
  afterEach(cleanUp);

  it('lists threads newest first, and switches, renames and deletes them', async () => {
    const chat = await mountThreads(['To A', 'To B']);
    await chat.element.send('A');
    await chat.click('new-chat');
    await chat.element.send('B');
    await chat.lists('B,A');
    await chat.click('thread');
    await chat.shows('A', 'To A');

    chat.pressButton('Rename');
    const name = await until(() => chat.all<HTMLInputElement>('.editing input')[0]);
    chat.type('Named', name);
    chat.press('Enter', { isComposing: true }, name);
    await frame();
    expect(name.isConnected).to.equal(true);
    chat.press('Enter', {}, name);
    await chat.lists('Named,A');

    chat.all('[aria-label=Delete]')[1]!.click();
    (await until(() => chat.all('.danger')[0])).click();
    await chat.lists('Named');
    await chat.shows();
  });

  it('lets a reply finish in a thread that the visitor has left, and shows it on their return', async () => {
    let finish = () => {};
    const chat = await mountThreads([
      { text: 'Slow', until: new Promise<void>((resolve) => (finish = resolve)) },
    ]);
    const reply = chat.element.send('A');
    await chat.shows('A', 'Slow');
    await chat.click('new-chat');
    await chat.shows();
    await chat.click('thread');
    await chat.shows('A', 'Slow');
    expect(chat.texts('notice')).to.be.empty;
    finish();
    expect((await reply)?.text).to.equal('Slow');
    await until(() => chat.parts('regenerate').length);
  });

  it('stops the reply of a thread that is deleted', async () => {
    const chat = await mountThreads({ text: 'Slow', until: never });
    const reply = chat.element.send('A');
    await chat.lists('A');
    chat.pressButton('Delete');
    (await until(() => chat.all('.danger')[0])).click();
    expect(await reply).to.equal(undefined);
    await chat.lists('');
  });

  it('finds a message far back in a long thread and scrolls to it', async () => {
    const owner = uniqueName();
    await storeMessages(indexedDbStore(), owner, 1000, owner);
    const chat = await mountThreads('', owner);
    chat.type('Message 123', await until(() => chat.all<HTMLInputElement>('[type=search]')[0]));
    await until(() => chat.texts('thread')[0]?.includes('Message 123'));
    chat.parts('thread')[0]!.click();
    await until(() => chat.element.shadowRoot!.activeElement?.matches('article'));
    for (let count = 0; count < 5; count++) await frame();
    const { top, bottom } = chat.parts('messages')[0]!.getBoundingClientRect();
    expect(
      chat.parts('message')[chat.texts().indexOf('Message 123')]!.getBoundingClientRect().top,
    ).to.be.within(top, bottom);
    expect(chat.parts('message').length).to.be.at.most(100);
  });

  for (const [change, act] of Object.entries({
    'its query changes': (chat: Threads) => chat.type('', chat.all<HTMLInputElement>('[type=search]')[0]),
    'the list is closed': (chat: Threads) => chat.click('threads-toggle'),
  })) {
    it(`reads no more for a search once ${change}`, async () => {
      const owner = uniqueName();
      await storeMessages(indexedDbStore(), owner, 1500, owner);
      const chat = await mountThreads('', owner);
      await chat.lists('Long');
      const errors: unknown[] = [];
      chat.element.addEventListener('llm-error', (event) => errors.push(event));

      let reads = 0;
      const getAll = Object.getOwnPropertyDescriptor(IDBObjectStore.prototype, 'getAll')!;
      const firstRead = new Promise<IDBRequest>((resolve) => {
        IDBObjectStore.prototype.getAll = function (this: IDBObjectStore, ...range: unknown[]) {
          const request = getAll.value.apply(this, range);
          if (this.name !== 'messages') return request;
          reads++;
          resolve(request);
          return request;
        };
      });
      try {
        chat.type('Message', chat.all<HTMLInputElement>('[type=search]')[0]);
        const request = await firstRead;
        await act(chat);
        await until(() => request.readyState === 'done');
        const readsBefore = reads;
        await indexedDbStore().get(owner);
        await frame();
        expect([readsBefore, reads, errors]).to.eql([1, 1, []]);
      } finally {
        Object.defineProperty(IDBObjectStore.prototype, 'getAll', getAll);
      }
    });
  }

  it('gets out of the way of the chosen thread where the element is narrow', async () => {
    const chat = await mountThreads('To A');
    await chat.element.send('A');
    chat.element.style.width = '360px';
    await chat.click('thread');
    await until(() => !chat.parts('threads').length);
  });
});

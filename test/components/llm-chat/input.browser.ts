import { expect } from 'chai';
import { cleanUp, frame, manualProvider, mount, until } from './support.js';

describe('<llm-chat> keys and speech', () => {
  afterEach(cleanUp);

  for (const [name, init] of Object.entries({
    'Shift+Enter': { shiftKey: true },
    'Enter during a composition': { isComposing: true },
    "Safari's Enter after a composition": { keyCode: 229 },
  })) {
    it(`sends nothing on ${name}, in the input or the editor`, async () => {
      const chat = await mount();
      await chat.element.send('Hi');
      await chat.click('edit');
      const editor = chat.all<HTMLTextAreaElement>('[part=editor] textarea')[0]!;
      for (const target of [chat.input(), editor]) {
        chat.type('日本', target);
        expect(chat.press('Enter', init, target), 'the key keeps its default').to.equal(true);
      }
      await frame();
      expect(chat.provider.requests).to.have.length(1);
    });
  }

  it('leaves Escape to an input method, then to the editor, and only then to the page', async () => {
    const chat = await mount();
    await chat.element.send('Hi');
    await chat.click('edit');
    let heard = 0;
    chat.element.addEventListener('keydown', () => heard++);
    const editor = chat.all('[part=editor] textarea')[0]!;
    chat.press('Escape', { keyCode: 229 }, editor);
    expect(chat.parts('editor')).to.have.length(1);
    chat.press('Escape', {}, editor);
    expect([chat.parts('editor').length, heard]).to.eql([0, 0]);
    chat.press('Escape');
    expect(heard).to.equal(1);
  });

  it("keeps typing from the page's shortcuts, but not typing in the page's own slotted input", async () => {
    const chat = await mount();
    const own = chat.element.appendChild(Object.assign(document.createElement('input'), { slot: 'footer' }));
    const heard: string[] = [];
    for (const type of ['keydown', 'keypress', 'keyup']) {
      chat.element.addEventListener(type, (event) => heard.push((event as KeyboardEvent).key));
      for (const key of ['s', '/'])
        chat.input().dispatchEvent(new KeyboardEvent(type, { key, bubbles: true, composed: true }));
    }
    chat.press('x', {}, own);
    expect(heard).to.eql(['x']);
  });

  it('sends once on a double Enter, and nothing that is blank', async () => {
    const chat = await mount();
    chat.type(' \n ');
    chat.press('Enter');
    chat.type('  indented\n');
    chat.press('Enter');
    chat.press('Enter');
    await chat.shows('indented', 'Hello');
    await chat.idle();
    expect(chat.provider.requests.map(({ messages }) => messages[0]!.parts)).to.eql([
      [{ type: 'text', text: '  indented' }],
    ]);
  });

  it('grows the input with its text, up to a limit', async () => {
    const chat = await mount();
    const heights = [];
    for (const lines of [1, 3, 50, 500]) {
      chat.type(Array(lines).fill('line').join('\n'));
      await frame();
      heights.push(chat.input().offsetHeight);
    }
    expect(heights[1]).to.be.above(heights[0]! * 2);
    expect(heights[3]).to.equal(heights[2]);
  });

  it('tells a screen reader that a reply began, and then its words once, without markup', async () => {
    const reply = manualProvider();
    const chat = await mount('', { chat: reply.chat });
    const region = chat.all('[role=status]')[0]!;
    const spoken: string[] = [];
    new MutationObserver(() => spoken.push(region.textContent)).observe(region, { childList: true });
    await chat.say('Hi');
    await until(() => customElements.get('llm-markdown'));
    for (const word of ['**One**', ' two', ' three']) {
      reply.write(word);
      await until(() => chat.texts()[1]?.endsWith(word.replaceAll('*', '')));
    }
    reply.write('.');
    reply.end();
    await chat.idle();
    expect(spoken).to.eql(['Writing a reply…', 'One two three.']);

    chat.element.owner = 'the next user';
    await chat.shows();
    expect(region.textContent).to.equal('');
    expect(chat.parts('messages')[0]!.getAttribute('aria-live')).to.equal('off');
  });

  it('moves the focus to the input when the button that had it is gone', async () => {
    const chat = await mount('Hello', { suggestions: ['Go'] });
    (await until(() => chat.parts('suggestion')[0])).focus();
    await chat.click('suggestion');
    await until(() => chat.element.shadowRoot!.activeElement === chat.input());
  });

  it('speaks the language around it, follows a change, and lets the page replace any word', async () => {
    const chat = await mount('Hello', { strings: { send: 'Los', edit: 'Ändern' } });
    const labels = () => ['attach', 'send'].map((name) => chat.parts(name)[0]!.ariaLabel).join();
    const holder = document.body.appendChild(Object.assign(document.createElement('div'), { lang: 'DE_at' }));
    holder.attachShadow({ mode: 'open' }).append(chat.element);
    await until(() => labels() === 'Dateien anhängen,Los');
    await chat.element.send('Hi');
    await until(() => chat.parts('edit')[0]?.ariaLabel === 'Ändern');
    const expected = {
      es: 'Adjuntar archivos',
      fr: 'Joindre des fichiers',
      pt: 'Anexar arquivos',
      ja: 'ファイルを添付',
      'zh-CN': '添加文件',
      ar: 'إرفاق ملفات',
      'no such language': 'Attach files',
    };
    for (const [lang, label] of Object.entries(expected)) {
      chat.element.lang = lang;
      await until(() => labels() === `${label},Los`);
    }
    expect(chat.parts('copy')[0]!.ariaLabel).to.equal('Copy');
  });
});

import { expect } from 'chai';
import { indexedDbCallStore, memoryStore, openConversation } from 'llm-elements/storage';
import { fakeVoice } from 'llm-elements/testing';
import { cleanUp, drive, frame, mount, never, newChat, uniqueName, until } from './support.js';

afterEach(cleanUp);

describe('<voice-call>', () => {
  it('holds a call from the button to the record', async () => {
    const owner = uniqueName();
    const { element, voice, click, shows } = await mount(['It is raining.'], { storage: 'indexeddb', owner });
    const events: CustomEvent[] = [];
    for (const type of ['llm-call-start', 'llm-call-end', 'llm-error'] as const)
      element.addEventListener(type, (event) => events.push(event));
    expect([element.state, element.transcript]).to.eql(['idle', []]);

    await click('call');
    expect(element.state).to.equal('connecting');
    await shows('status', 'Listening');
    voice.say('Rain in Oslo?');
    await shows('caption', 'You: Rain in Oslo?', 'Assistant: It is raining.');
    await click('hang-up');
    expect(voice.isMicrophoneOpen).to.equal(false);
    await shows('status', 'Call ended');

    await until(() => events.length === 2);
    const transcript = [
      { role: 'user', content: 'Rain in Oslo?' },
      { role: 'assistant', content: 'It is raining.' },
    ];
    expect(element.transcript).to.eql(transcript);
    expect(events.map(({ type }) => type)).to.eql(['llm-call-start', 'llm-call-end']);
    expect(events[1].detail.record).to.deep.include({ state: 'completed', transcript });
    expect(await indexedDbCallStore().get(events[1].detail.record.id)).to.deep.include({
      owner,
      state: 'completed',
      transcript,
    });
  });

  it('keeps no record in the browser with storage="memory"', async () => {
    const { element } = await mount();
    await element.start();
    expect(await indexedDbCallStore().get((await element.end())!.id)).to.equal(undefined);
  });

  it('places one call however often it is started, and a fresh one after the end', async () => {
    const { element, voice, shows } = await mount(['One']);
    await Promise.all([element.start(), element.start()]);
    voice.say('Hello');
    await shows('caption', 'You: Hello', 'Assistant: One');
    expect(voice.requests).to.have.length(1);
    await element.end();
    await element.start();
    await shows('caption');
    expect(voice.requests).to.have.length(2);
  });

  it('does not hang up on the second half of a double click', async () => {
    const { element, part } = await mount();
    const button = await part('call');
    button.dispatchEvent(new MouseEvent('click', { detail: 1 }));
    await part('hang-up');
    button.dispatchEvent(new MouseEvent('click', { detail: 2 }));
    expect(element.state).not.to.equal('ended');
  });

  it('works before it is on the page, goes on through a move, and ends on removal', async () => {
    const voice = fakeVoice();
    const element = Object.assign(document.createElement('voice-call'), {
      chat: newChat(),
      options: voice.options,
    });
    expect(await element.end()).to.equal(undefined);
    await element.start();
    document.body.append(element);
    document.body.appendChild(document.createElement('div')).append(element);
    await frame();
    await drive(element).shows('status', 'Listening');
    element.remove();
    await until(() => element.state === 'ended');
    expect(voice.isMicrophoneOpen).to.equal(false);
  });

  it('shows each state, but tells a screen reader only of the connection', async () => {
    const { element, voice, click, shows, part } = await mount([{ text: 'Long story', until: never }]);
    const region = element.shadowRoot!.querySelector('[role=status]')!;
    const spoken: unknown[] = [];
    new MutationObserver(() => spoken.push(region.textContent)).observe(region, {
      subtree: true,
      childList: true,
      characterData: true,
    });
    await element.start();
    await click('mute');
    await shows('status', 'Muted');
    expect([(await part('mute')).ariaPressed, element.call!.getSnapshot().isMuted]).to.eql(['true', true]);
    await click('mute');
    voice.say('Tell me');
    await shows('status', 'Speaking');
    voice.drop();
    await shows('status', 'Listening');
    expect(spoken).to.eql(['Connecting…', 'Connected', 'Reconnecting…', 'Connected']);
  });

  it('counts the time', async () => {
    const { element, part } = await mount();
    await element.start();
    const timer = await part('timer');
    await until(() => /^0:(0[1-9]|[1-5]\d)$/.test(timer.textContent!.trim()));
  });

  it('sends typed text as text, and keeps what is too long', async () => {
    const { element, type, shows, part, parts } = await mount(['<b>No</b>']);
    await element.start();
    const long = await type('a'.repeat(32_001));
    expect((await part('error')).textContent).to.contain('too long');
    expect(long.value).to.have.length(32_001);
    const input = await type('<img src=x>');
    await shows('caption', 'You: <img src=x>', 'Assistant: <b>No</b>');
    expect([input.value, parts('error'), element.shadowRoot!.querySelector('img, b')]).to.eql(['', [], null]);
  });

  it('follows the newest caption', async () => {
    const { element, voice, part, parts } = await mount(Array(20).fill('An answer'));
    await element.start();
    for (let turn = 1; turn <= 20; turn++) {
      voice.say('A question');
      await until(() => parts('caption').length === turn * 2);
    }
    const box = (await part('captions')).getBoundingClientRect();
    expect(box.height).to.be.below(200);
    expect(parts('caption').at(-1)!.getBoundingClientRect().bottom).to.be.within(box.top, box.bottom);
  });

  for (const [answer, runs] of [
    ['approve', [{ id: 'A-1' }]],
    ['deny', []],
  ] as const) {
    it(`asks before a page tool runs: ${answer}`, async () => {
      const ran: unknown[] = [];
      const input = { properties: { id: { type: 'string' } } };
      const { element, voice, part, click, shows } = await mount(
        [{ toolCalls: [{ name: 'cancel_order', arguments: { id: 'A-1' } }] }, 'Done'],
        { tools: { cancel_order: { input, needsApproval: true, run: (given) => ran.push(given) } } },
      );
      await element.start();
      voice.say('Cancel it');
      expect((await part('approval')).textContent).to.match(/Cancel order.*A-1/s);
      await shows('status', 'Waiting for you');
      expect(ran).to.eql([]);
      (await part(answer)).focus();
      await click(answer);
      await shows('assistant', 'Assistant: Done');
      expect(ran).to.eql(runs);
      expect(element.shadowRoot!.activeElement).to.equal(await part('captions'));
    });
  }

  it("calls a conversation's chat with its history, and adds the transcript", async () => {
    const conversation = await openConversation({ chat: newChat(), store: memoryStore() });
    await conversation.send('Typed question');
    const { element, voice, shows } = await mount(['Spoken answer'], {
      chat: undefined,
      conversation,
      addToConversation: 'transcript',
    });
    await element.start();
    expect(JSON.stringify(voice.commands)).to.contain('Typed answer');
    voice.say('Spoken question');
    await shows('assistant', 'Assistant: Spoken answer');
    await element.end();
    expect(conversation.messages).to.have.length(4);
  });

  const mistakes = {
    'needs an endpoint or a chat': { chat: undefined },
    'must be "summary" or "transcript"': { addToConversation: 'yes' },
    'needs a conversation': { addToConversation: 'summary' },
    'not "memroy"': { storage: 'memroy' },
    'needs a url': { chat: undefined, endpoint: 'ftp://example' },
  };
  for (const [message, properties] of Object.entries(mistakes)) {
    it(`names a mistake in its setup: ${message}`, async () => {
      const { element, voice, part } = await mount([], properties);
      const errors: unknown[] = [];
      element.addEventListener('llm-error', ({ detail }) => errors.push(detail.error));
      await element.start();
      expect((await part('error')).textContent).to.contain(message);
      expect([errors.length, voice.isMicrophoneOpen]).to.eql([1, false]);
    });
  }

  for (const lang of ['ar', 'de', 'es', 'fr', 'ja', 'pt', 'zh']) {
    it(`speaks ${lang}, under the page's own words`, async () => {
      const { texts, shows } = await mount([], { lang, strings: { call: 'Ring' } });
      await until(() => texts('status')[0] !== 'Talk to the assistant');
      await shows('call', 'Ring');
    });
  }
});

describe('push-to-talk', () => {
  async function connect() {
    const mounted = await mount([], { chat: newChat().voice({ turnDetection: 'push-to-talk' }) });
    await mounted.element.start();
    const button = await mounted.part('talk');
    const key = (type: string, init = {}) =>
      button.dispatchEvent(new KeyboardEvent(type, { key: ' ', ...init }));
    return { ...mounted, button, key, isTalking: () => mounted.element.call!.getSnapshot().isTalking };
  }

  it('listens while a key is held, as one turn', async () => {
    const { voice, key, shows, parts } = await connect();
    expect(parts('mute')).to.eql([]);
    key('keydown');
    key('keydown', { repeat: true });
    await shows('status', 'Listening');
    key('keyup');
    await shows('status', 'Connected');
    expect(voice.commands.filter(({ type }) => type === 'talk')).to.eql([
      { type: 'talk', isTalking: true },
      { type: 'talk', isTalking: false },
    ]);
  });

  it('takes the focus from the button that would hang up', async () => {
    const { element, part, click } = await mount([], {
      chat: newChat().voice({ turnDetection: 'push-to-talk' }),
    });
    element.focus();
    await click('call');
    const talk = await part('talk');
    expect(element.shadowRoot!.activeElement).to.equal(talk);
  });

  for (const type of ['blur', 'pointercancel']) {
    it(`lets go on ${type}`, async () => {
      const { button, key, isTalking } = await connect();
      key('keydown');
      expect(isTalking()).to.equal(true);
      button.dispatchEvent(new Event(type));
      expect(isTalking()).to.equal(false);
    });
  }

  it('is a switch for a screen reader, which cannot hold it', async () => {
    const { button, isTalking } = await connect();
    button.click();
    expect(isTalking()).to.equal(true);
    button.click();
    expect(isTalking()).to.equal(false);
  });
});

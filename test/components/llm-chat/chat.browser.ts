import { expect } from 'chai';
import { LlmError, type Message } from 'llm-elements';
import { memoryStore, openConversation } from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import { chatOn, cleanUp, drive, frame, manualProvider, mount, never, uniqueName, until } from './support.js';

const lastText = ({ messages }: { messages: Message[] }) => messages.at(-1)!.parts[0];

describe('<llm-chat>', () => {
  afterEach(cleanUp);

  it('sends on Enter and shows the reply as it grows', async () => {
    const reply = manualProvider();
    const chat = await mount('', { chat: reply.chat });
    await chat.say('Hi');
    await until(() => chat.parts('typing').length);
    expect(chat.input().value).to.equal('');
    reply.write('**One**');
    await chat.shows('Hi', 'One');
    reply.write(' two');
    reply.end();
    await chat.shows('Hi', 'One two');
    await chat.idle();
    expect(chat.parts('stop')).to.be.empty;
  });

  it('stops, keeps the text, and goes on without showing the request to go on', async () => {
    const chat = await mount([{ text: 'Half', until: never }, 'Rest']);
    await chat.say('Hi');
    await chat.shows('Hi', 'Half');
    await chat.click('stop');
    await chat.click('continue');
    await until(() => /^Half ?Rest$/.test(chat.texts()[1] ?? ''));
    expect(chat.texts()).to.have.length(2);
  });

  it("shows a failure in a visitor's words, and retries", async () => {
    const chat = await mount([new LlmError('network', 'fetch failed'), 'Back']);
    const errors: unknown[] = [];
    chat.element.addEventListener('llm-error', (event) => errors.push(event.detail.error));
    await chat.say('Hi');
    const alert = await until(() => chat.all('[role=alert]')[0]);
    expect(alert.textContent).to.contain('could not be reached');
    await chat.click('retry');
    await chat.shows('Hi', 'Back');
    expect(chat.parts('error')).to.be.empty;
    expect(errors.map((error) => (error as LlmError).code)).to.eql(['network']);
  });

  it('shows the wait that the server asked for, and lets the visitor try all the same', async () => {
    const chat = await mount([new LlmError('rate_limit', 'Slow down', { retryAfter: 600_000 }), 'Back']);
    await chat.say('Hi');
    await until(() => chat.texts('wait')[0] === 'Try again in 10 minutes');
    await chat.click('retry');
    await chat.shows('Hi', 'Back');
  });

  it('sends before its first render, and tells the page', async () => {
    const element = document.createElement('llm-chat');
    const heard: string[] = [];
    element.addEventListener('llm-send', ({ detail }) => heard.push(detail.text));
    element.addEventListener('llm-reply', ({ detail }) => heard.push(detail.reply.text));
    Object.assign(element, { storage: 'memory', chat: chatOn(fakeProvider('Hello')) });
    const reply = element.send('Hi');
    document.body.append(element);
    expect((await reply)?.text).to.equal('Hello');
    expect(heard).to.eql(['Hi', 'Hello']);
    await drive(element).shows('Hi', 'Hello');
  });

  it('keeps the draft where the page cancels the message, or a reply is running', async () => {
    const chat = await mount({ text: 'Busy', until: never });
    chat.element.addEventListener('llm-send', (event) => event.preventDefault(), { once: true });
    await chat.say('Mine');
    void chat.element.send('From a script');
    await chat.shows('From a script', 'Busy');
    chat.press('Enter');
    await frame();
    expect(chat.input().value).to.equal('Mine');
    expect(chat.provider.requests).to.have.length(1);
  });

  it('says what is missing where it has nothing to talk to', async () => {
    const chat = drive(document.body.appendChild(document.createElement('llm-chat')));
    chat.element.storage = 'memory';
    await chat.element.updateComplete;
    await chat.say('Hi');
    await until(() => chat.texts('error')[0]?.includes('needs an endpoint'));
    expect(chat.input().value).to.equal('Hi');
  });

  it('refuses a kind of storage that it does not know', async () => {
    const chat = drive(document.body.appendChild(document.createElement('llm-chat')));
    chat.element.setAttribute('storage', 'none');
    chat.element.endpoint = '/llm';
    expect(await chat.element.send('Hi')).to.equal(undefined);
    await until(() => chat.texts('error')[0]?.includes('"indexeddb" or "memory", not "none"'));
    chat.type('Off the disk');
    expect([localStorage, sessionStorage].flatMap(Object.values)).not.to.contain('Off the disk');
    expect(chat.element.conversation).to.equal(undefined);
  });

  it('offers suggestions from a list or an attribute, until there is a message', async () => {
    const chat = await mount('Sure', { greeting: 'Welcome', suggestions: '["A|B", "C"]' });
    await until(() => chat.texts('greeting')[0] === 'Welcome');
    expect(chat.texts('suggestion')).to.eql(['A|B', 'C']);
    chat.element.setAttribute('suggestions', 'One | Two');
    await chat.element.updateComplete;
    await chat.click('suggestion');
    await chat.shows('Two', 'Sure');
    expect(chat.parts('suggestion')).to.be.empty;
  });

  it('answers again and switches between versions, keeping the focus', async () => {
    const chat = await mount(['First', 'Second']);
    await chat.element.send('Hi');
    await chat.click('regenerate');
    await chat.shows('Hi', 'Second');
    await until(() => chat.texts('actions').includes('2 of 2'));
    chat.parts('previous')[0]!.focus();
    await chat.click('previous');
    await chat.shows('Hi', 'First');
    expect(chat.element.shadowRoot!.activeElement).to.equal(chat.parts('previous')[0]);
  });

  it('edits a message into a new branch', async () => {
    const chat = await mount(['To A', 'To B']);
    await chat.element.send('A');
    await chat.click('edit');
    const editor = chat.all<HTMLTextAreaElement>('[part=editor] textarea')[0]!;
    expect(editor.value).to.equal('A');
    chat.type('B', editor);
    chat.press('Enter', {}, editor);
    await chat.shows('B', 'To B');
    expect(lastText(chat.provider.requests[1]!)).to.include({ text: 'B' });
    await chat.click('previous');
    await chat.shows('A', 'To A');
  });

  it('hides instructions, corrections and the answers that they rejected', async () => {
    const checked = chatOn(fakeProvider(['Wrong', 'Right'])).feedback(({ text }) =>
      text === 'Wrong' ? 'No.' : undefined,
    );
    const chat = await mount('', { chat: checked });
    await chat.element.conversation!.append({ role: 'system', parts: [{ type: 'text', text: 'Secret' }] });
    await chat.element.send('Hi');
    await chat.shows('Hi', 'Right');
  });

  it('keeps an answer that the page asks the model to go on from', async () => {
    const chat = await mount(['One', 'Two']);
    await chat.element.send('Hi');
    await chat.element.conversation!.respond();
    await until(() => /^One ?Two$/.test(chat.texts()[1] ?? ''));
  });

  it('offers to go on after the last step and after the token ceiling', async () => {
    const provider = fakeProvider([
      { toolCalls: [{ name: 'count' }] },
      { text: 'Cut', stopReason: 'max_tokens' },
      'End',
    ]);
    let runs = 0;
    const chat = await mount('', {
      chat: chatOn(provider).maxSteps(1),
      tools: { count: { run: () => ++runs } },
    });
    expect((await chat.element.send('Hi'))?.stopReason).to.equal('max_steps');
    await chat.click('continue');
    await until(() => chat.texts()[1]?.endsWith('Cut'));
    await chat.click('continue');
    await until(() => /Cut ?End$/.test(chat.texts()[1]!));
    expect(runs).to.equal(1);
  });

  it('keeps messages, draft and a running reply when it is given fresh but equal properties', async () => {
    const reply = manualProvider();
    const fresh = () => ({
      chat: chatOn(reply.provider),
      tools: { noop: { run: () => 1 } },
      strings: { retryIn: (when: string) => when },
      suggestions: ['A'],
      conversationId: 'fixed',
      renderTool: () => undefined,
    });
    const chat = await mount('', fresh());
    await chat.say('Hi');
    reply.write('One');
    await chat.shows('Hi', 'One');
    chat.type('Draft');
    const { conversation } = chat.element;
    const nodes = chat.parts('message');
    Object.assign(chat.element, fresh());
    await frame();
    reply.write(' two');
    await chat.shows('Hi', 'One two');
    expect(chat.element.conversation).to.equal(conversation);
    expect(chat.parts('message')).to.have.ordered.members(nodes);
    expect(chat.input().value).to.equal('Draft');
  });

  it('keeps a running reply when it is moved, and stops it when it is removed', async () => {
    const reply = manualProvider();
    const chat = await mount('', { chat: reply.chat });
    await chat.say('Hi');
    reply.write('One');
    await chat.shows('Hi', 'One');
    document.body.appendChild(document.createElement('div')).append(chat.element);
    await frame();
    reply.write(' two');
    await chat.shows('Hi', 'One two');
    chat.element.remove();
    await until(() => reply.signals[0]!.aborted && !chat.parts('message').length);
    expect(chat.element.conversation).to.equal(undefined);
    document.body.append(chat.element);
    await chat.shows('Hi', 'One two');
  });

  it("shows the page's own conversation, and leaves it running when it is removed", async () => {
    const reply = manualProvider();
    const conversation = await openConversation({ chat: reply.chat, store: memoryStore() });
    const chat = await mount('', { conversation });
    const sent = conversation.send('Hi');
    reply.write('One');
    await chat.shows('Hi', 'One');
    chat.element.remove();
    await until(() => !chat.parts('message').length);
    reply.end();
    expect((await sent)?.text).to.equal('One');
  });

  it("goes back to its own thread when the page's conversation is taken away", async () => {
    const chat = await mount();
    await chat.element.send('Hi');
    chat.element.conversation = await openConversation({ chat: chat.element.chat!, store: memoryStore() });
    await chat.shows();
    chat.element.conversation = undefined;
    await chat.shows('Hi', 'Hello');
  });

  it('says why a draft must wait while another tab writes a reply', async () => {
    const settings = { storage: 'indexeddb', agent: uniqueName() } as const;
    const writing = await mount({ text: 'Half', until: never }, settings);
    void writing.element.send('Hi');
    await writing.shows('Hi', 'Half');
    const watching = await mount('', settings);
    await watching.shows('Hi', 'Half');
    watching.type('Mine');
    await until(() => watching.texts('notice')[0] === 'Another tab is writing a reply.');
    writing.element.stop();
    await watching.idle();
    expect(watching.input().value).to.equal('Mine');
  });

  it('brings back the thread and the draft of its own agent only', async () => {
    const settings = { storage: 'indexeddb', agent: uniqueName() } as const;
    const first = await mount('Hello', settings);
    await first.element.send('Hi');
    first.type('Unsent');
    first.element.remove();
    const second = await mount('', settings);
    await second.shows('Hi', 'Hello');
    expect(second.input().value).to.equal('Unsent');
    const other = await mount('', { ...settings, agent: uniqueName() });
    expect([other.texts(), other.input().value]).to.eql([[], '']);
    await second.click('new-chat');
    await second.shows();
  });

  it('writes nothing to the browser with storage="memory"', async () => {
    const before = JSON.stringify([localStorage, sessionStorage]);
    const chat = await mount('Hello', { agent: uniqueName() });
    await chat.element.send('Hi');
    chat.type('Private');
    expect(JSON.stringify([localStorage, sessionStorage])).to.equal(before);
  });
});

import { expect } from 'chai';
import type { Citation, Middleware, Part, ToolResultPart } from 'llm-elements';
import type { Conversation, ConversationMessage, ConversationSnapshot } from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import { chatOn, cleanUp, drive, frame, mount, uniqueName, until } from './support.js';

type Draft = Partial<ConversationMessage>;

const text = (words: string): Part[] => [{ type: 'text', text: words }];
const call = (id: string): Part => ({ type: 'tool-call', id, name: id, arguments: {} });
const result = (callId: string, fields: Partial<ToolResultPart>): Part => ({
  type: 'tool-result',
  callId,
  parts: [],
  ...fields,
});

const toMessage = (draft: Draft, depth: number): ConversationMessage => ({
  id: `m${depth}`,
  depth,
  role: 'assistant',
  parts: [],
  state: 'complete',
  createdAt: depth,
  revision: 1,
  siblings: { index: 0, count: 1, ids: [`m${depth}`] },
  ...draft,
});

/** A chat whose conversation holds a question and whatever reply the test gives it. */
async function showing(reply: Draft[], status: ConversationSnapshot['status'] = 'idle') {
  const drafts: Draft[] = [{ role: 'user', parts: text('Hi') }, ...reply];
  let snapshot: ConversationSnapshot = {
    title: '',
    hasEarlier: false,
    status,
    messages: drafts.map(toMessage),
  };
  let listener: (snapshot: ConversationSnapshot) => void;
  const conversation = {
    id: 'given',
    getSnapshot: () => snapshot,
    subscribe(given) {
      listener = given;
      return () => {};
    },
  } as Conversation;
  const element = Object.assign(document.createElement('llm-chat'), { conversation });
  document.body.append(element);
  const chat = drive(element);
  await until(() => chat.parts('edit')[0]);
  const change = (edit: (messages: readonly ConversationMessage[]) => ConversationMessage[]) => {
    snapshot = { ...snapshot, messages: edit(snapshot.messages) };
    listener(snapshot);
  };
  return { ...chat, change };
}

const running = (progress: unknown): Draft => ({
  role: 'assistant',
  parts: [call('scan')],
  activeCalls: [{ id: 'scan', name: 'scan', state: 'running', progress }],
});

const citing = (citations: Citation[], ofVendor: Citation[] = []): Draft[] => [
  { role: 'assistant', parts: [call('find')] },
  { role: 'tool', parts: [result('find', { citations })] },
  { role: 'assistant', parts: text('Found'), citations: ofVendor },
];

describe('<llm-chat> calls and sources', () => {
  afterEach(cleanUp);

  const reports: [unknown, string | undefined, number | undefined][] = [
    ['<b>Reading</b>', '<b>Reading</b>', undefined],
    [{ message: 'Page 2' }, 'Page 2', undefined],
    [{ progress: 1, total: 4 }, '', 0.25],
    [{ message: 'Over', progress: 9, total: 4 }, 'Over', 1],
    ['x'.repeat(5000), `${'x'.repeat(200)}…`, undefined],
    [{ progress: 1, total: 0 }, undefined, undefined],
    [{ progress: NaN, total: 4 }, undefined, undefined],
    [{ progress: '1', total: '4', message: 5 }, undefined, undefined],
    [42, undefined, undefined],
    [null, undefined, undefined],
  ];
  it('shows progress as words or a bar, and nothing for any other value', async () => {
    const chat = await showing([running(undefined)], 'running');
    for (const [progress, words, share] of reports) {
      chat.change((messages) => messages.with(1, toMessage(running(progress), 1)));
      await frame();
      const shown = [chat.texts('progress')[0], chat.all<HTMLProgressElement>('progress')[0]?.value];
      expect(shown, JSON.stringify(progress)).to.eql([words, share]);
    }
  });

  it('gives each outcome its own words, also for a result that was stored without one', async () => {
    const outcomes = ['failed', 'declined', 'cancelled', 'interrupted'] as const;
    const old = result('old', {
      isError: true,
      parts: [{ type: 'text', text: 'The user declined this call.' }],
    });
    const chat = await showing([
      { role: 'assistant', parts: [...outcomes.map(call), call('old')] },
      {
        role: 'tool',
        parts: [...outcomes.map((outcome) => result(outcome, { isError: true, outcome })), old],
      },
    ]);
    const words = () => chat.all('[part=tool] small').map(({ textContent }) => textContent);
    const english = ['Failed', 'Declined', 'Cancelled', 'Interrupted, may have taken effect', 'Declined'];
    expect(words()).to.eql(english);
    for (const language of ['ar', 'de', 'es', 'fr', 'ja', 'pt', 'zh']) {
      const before = words().join();
      chat.element.lang = language;
      await until(() => words().join() !== before && !words().some((word) => english.includes(word)));
      expect(new Set(words()).size, language).to.equal(4);
    }
  });

  it('shows a call that waits for an answer, offers no Continue, and lets the visitor write', async () => {
    const chat = await showing([
      {
        role: 'assistant',
        parts: [call('pick')],
        activeCalls: [{ id: 'pick', name: 'pick', state: 'waiting' }],
      },
    ]);
    expect(chat.texts('tool')).to.eql(['Pick Waiting for an answer']);
    expect(chat.all('[part=continue], [part=approve], [part~=notice]')).to.be.empty;
    chat.type('Never mind');
    await until(() => chat.parts('send')[0]!.ariaDisabled !== 'true');
  });

  it("lists a tool's sources by their numbers, then the vendor's, each once", async () => {
    const returns = { url: '/returns', title: 'Returns', number: 3 };
    const chat = await showing(
      citing(
        [returns, { url: 'https://tea.example/a', title: 'Tea', number: 1 }, returns],
        [{ url: 'https://tea.example/a' }, { url: 'https://leaf.example/' }, { url: 'notes.pdf' }],
      ),
    );
    expect(chat.texts('source')).to.eql(['1Teatea.example', '3Returns', '4leaf.example', '5notes.pdf']);
    const links = chat.all<HTMLAnchorElement>('a[part=source]').map(({ href }) => href);
    expect(links).to.eql(['https://tea.example/a', `${location.origin}/returns`, 'https://leaf.example/']);
  });

  it('unfolds the passage of a source with no address, and links to nothing but the web', async () => {
    const chat = await showing(
      citing([
        { url: '', title: 'Handbook', text: '<i>Thirty days</i>', number: 1 },
        { url: '', text: 'No title', number: 2 },
        { url: 'javascript:alert(1)', title: 'Script', number: 3 },
        { url: '//other.example/', title: 'Ours', number: 4 },
      ]),
    );
    expect(chat.texts('source')).to.eql(['1Handbook', '2No title', '3Script', '4Oursother.example']);
    expect(chat.all('a[part=source]')).to.have.length(1);
    chat.all('[part=source] summary')[0]!.click();
    await until(() => chat.texts('source')[0]!.endsWith('<i>Thirty days</i>'));
  });

  it('follows an earlier step that is rewritten while a later one streams, and a reply that is taken back', async () => {
    const chat = await showing(
      [
        { role: 'assistant', parts: [...text('Secret'), call('find')] },
        { role: 'tool', parts: [result('find', {})] },
        { role: 'assistant', parts: text('More'), state: 'streaming' },
      ],
      'running',
    );
    await until(() => chat.texts()[1]!.includes('Secret'));
    chat.change((messages) =>
      messages.with(1, { ...messages[1]!, parts: [...text('Hidden'), call('find')] }),
    );
    await until(() => /^Hidden.*More$/.test(chat.texts()[1]!));
    chat.change((messages) => messages.slice(0, 1));
    await chat.shows('Hi');
    const again = toMessage({ id: 'again', role: 'assistant', parts: text('Again'), state: 'streaming' }, 1);
    chat.change((messages) => [...messages, again]);
    await chat.shows('Hi', 'Again');
  });

  it('still waits for an answer after a reload, and goes on once it has one', async () => {
    const settings = { storage: 'indexeddb', agent: uniqueName(), tools: { pick: {} } } as const;
    const first = await mount({ toolCalls: [{ id: 'one', name: 'pick', arguments: {} }] }, settings);
    await first.element.send('Hi');
    first.element.remove();
    const chat = await mount('Green it is', settings);
    await until(() => chat.texts('tool')[0] === 'Pick Waiting for an answer');
    expect(chat.parts('continue')).to.be.empty;
    await chat.element.conversation!.answer('one', 'green');
    await until(() => /^Pick Done ?Green it is$/.test(chat.texts()[1]!));
  });

  it('shows only the answer that middleware ends with, after a restart or a rewrite', async () => {
    const askTwice: Middleware = {
      name: 'ask-twice',
      async agent(_context, next) {
        await next();
        return next();
      },
    };
    const redact: Middleware = {
      name: 'redact',
      agent: async (_context, next) => ({ ...(await next()), text: 'Redacted' }),
    };
    for (const [middleware, expected] of [
      [askTwice, 'Second try'],
      [redact, 'Redacted'],
    ] as const) {
      const provider = fakeProvider([{ text: 'First slow try', delay: 20 }, 'Second try']);
      const chat = await mount([], { chat: chatOn(provider).use(middleware) });
      await chat.element.send('Hi');
      await chat.shows('Hi', expected);
      expect(chat.parts('previous')).to.be.empty;
    }
  });

  it('calls a declined call declined', async () => {
    const chat = await mount([{ toolCalls: [{ name: 'pay', arguments: {} }] }, 'Over'], {
      tools: { pay: { needsApproval: true, run: () => 'Paid' } },
    });
    await chat.element.send('Hi');
    await chat.click('deny');
    await until(() => chat.texts('tool')[0] === 'Pay Declined');
  });
});

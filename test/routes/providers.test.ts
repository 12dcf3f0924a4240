// The rows of the table in which the companion is one provider among others, or is reached badly.
import { createClient, LlmError, tool } from 'llm-elements';
import { companion, portProvider, serveProvider } from 'llm-elements/providers';
import { memoryStore, openConversation } from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import { calling, resultTexts } from '../support/client.js';
import { expect, test } from './routes.js';

async function shop(host) {
  const model = fakeProvider([calling('act'), 'Done.']);
  const runs = [];
  const act = tool({
    needsApproval: true,
    run(_input, { progress, cite, conversationId }) {
      runs.push(conversationId);
      progress('Acting');
      return `Acted [${cite({ url: '/terms' })}].`;
    },
  });
  const options = await host(createClient({ providers: [model], agents: { shop: { tools: { act } } } }));
  return { model, runs, options };
}

const lastTwenty = {
  provider: (context, next) =>
    next({ ...context, request: { ...context.request, messages: context.request.messages.slice(-20) } }),
};

/** The first answer to each reply and each tool run is lost on its way back. */
function losingFirstResponses() {
  const asked = new Set();
  return async (url, init) => {
    const response = await fetch(url, init);
    if (!/\/(chat|tool)$/.test(url) || asked.has(init.body)) return response;
    asked.add(init.body);
    await response.text();
    throw new TypeError('Failed to fetch');
  };
}

const setups = {
  'as a fallback': (options) =>
    createClient({ providers: [fakeProvider(new LlmError('auth', 'No key.')), companion(options)] })
      .chat()
      .fallback({ provider: 'companion' }),

  'as the fallback of another companion that is down': (options) => {
    const down = companion({ ...options, id: 'down', fetch: async () => new Response('', { status: 500 }) });
    return createClient({ providers: [down, companion(options)] })
      .chat()
      .fallback({ provider: 'companion' });
  },

  'wrapped by its public members': (options) => {
    const inner = companion(options);
    const { model, connection, remote } = inner;
    async function* stream(request, callOptions) {
      yield* inner.stream(request, callOptions);
    }
    return createClient({ providers: [{ id: 'wrapped', model, connection, remote, stream }] }).chat();
  },

  'behind a port': (options, cleanUps) => {
    const { port1, port2 } = new MessageChannel();
    cleanUps.push(serveProvider(port1, companion(options)), () => port1.close());
    return createClient({ providers: [portProvider(port2, { remote: true })] }).chat();
  },

  'whose responses are lost, behind middleware that copies the history': (options) =>
    createClient({
      providers: [companion({ ...options, fetch: losingFirstResponses() })],
      middleware: [lastTwenty],
      retryDelay: () => 0,
    }).chat(),
};

const ways = {
  directly: (chat) =>
    chat
      .conversationId('help')
      .user('Go.')
      .approve(() => true)
      .send(),

  async 'across a reload'(chat) {
    const options = { chat, store: memoryStore(), id: 'help' };
    const before = await openConversation(options);
    const { toolCalls } = await before.send('Go.');
    before.close();
    const after = await openConversation(options);
    return after.approve(toolCalls[0].id).finally(() => after.close());
  },
};

for (const [setup, connect] of Object.entries(setups)) {
  for (const [way, ask] of Object.entries(ways)) {
    test(`a companion ${setup} runs its tool once and is paid once a step, ${way}`, async ({ host }) => {
      const { model, runs, options } = await shop(host);
      const cleanUps = [];
      const progress = [];
      const chat = connect(options, cleanUps).on((event) => event.progress && progress.push(event.progress));
      const reply = await ask(chat).finally(() => cleanUps.forEach((cleanUp) => cleanUp()));
      expect([reply.text, resultTexts(reply.messages)]).toEqual(['Done.', ['Acted [1].']]);
      expect([runs, model.requests.length]).toEqual([[expect.stringMatching(/:help$/)], 2]);
      expect(progress).toEqual(setup.includes('lost') ? [] : ['Acting']);
    });
  }
}

test('a wrapper that drops `remote` is told so', async ({ host }) => {
  const { runs, options } = await shop(host);
  const { remote: _remote, ...rest } = companion(options);
  const reply = await ways.directly(createClient({ providers: [rest] }).chat());
  expect(runs).toEqual([]);
  expect(reply.warnings).toContainEqual(expect.stringMatching(/companion has no remote/));
});

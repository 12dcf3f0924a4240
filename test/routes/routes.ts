// Runs one agent and one script on each route, and gives what happened in one shape.
import { createClient, outcomeOf, type Agent, type Middleware } from 'llm-elements';
import { createCompanion } from 'llm-elements/companion';
import { serve } from 'llm-elements/companion/node';
import { companion, openai } from 'llm-elements/providers';
import { memoryStore, openConversation } from 'llm-elements/storage';
import { fakeProvider, fakeVoice } from 'llm-elements/testing';
import { startCall } from 'llm-elements/voice';
import { test as base } from 'playwright/test';
import { resultsIn } from '../support/client.js';

export { expect } from 'playwright/test';

export const origin = 'https://shop.test';
export const conversationId = 'conversation-1';

export interface Story {
  agent: Agent;
  /** The model's answers, in order. The last is text. */
  script: (string | { text?: string; toolCalls: { name: string; arguments?: unknown }[] })[];
  /** What the visitor says when asked for approval. */
  approves?: boolean;
}

/** `host` puts a client's agents on a companion, and gives the options for `companion()`. */
export const test = base.extend({
  // oxlint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
  host: async ({}, use) => {
    const servers = [];
    await use(async (client, options = {}) => {
      const secret = 'hV3k9Qw7Zp2Lx8Rt5Yb1Nc6Md4Gf0Js-';
      const handler = createCompanion({
        client,
        secret,
        origins: [origin],
        log: false,
        onError() {},
        ...options,
      });
      const server = await serve(handler, { port: 0, signals: false, widget: false, drainTimeout: 1000 });
      servers.push(server);
      return { url: server.url, headers: { origin } };
    });
    await Promise.all(servers.map((server) => server.close()));
  },
});

const nothingYet = () => ({
  /** The names of the calls for which the visitor was asked. */
  asked: [],
  results: [],
  progress: [],
  /** All text that the visitor could have seen at some time. */
  seen: '',
  /** What is left at the end. */
  messages: [],
  citations: [],
  warnings: [],
  error: undefined,
});

const textOf = (message) => message.parts.flatMap((part) => (part.type === 'text' ? part.text : [])).join('');

/** Each result as its outcome and its text. */
export const outcomes = ({ results }) => results.map((result) => [outcomeOf(result), textOf(result)]);

export const answerOf = ({ messages }) => textOf(messages.at(-1));

async function send(chat, { approves }: Story) {
  const heard = nothingYet();
  const run = chat
    .conversationId(conversationId)
    .user('Go.')
    .approve(({ name }) => (heard.asked.push(name), approves))
    .on((event) => {
      if (event.type === 'tool-progress') heard.progress.push(event.progress);
      if (event.type === 'tool-result') heard.results.push(event.result);
      if (event.type !== 'run-complete') heard.seen += event.delta ?? JSON.stringify(event);
    })
    .stream();
  const { messages, citations, warnings } = await run.reply.catch((error) => {
    heard.error = error;
    return error.partial ?? nothingYet();
  });
  return { ...heard, messages, citations, warnings };
}

/** The conversation is opened again before an approval and at the end, as after a reload. */
async function converse(chat, { approves }: Story) {
  const heard = nothingYet();
  const store = memoryStore();
  let conversation;
  async function reload() {
    conversation?.close();
    const watched = chat.on((event) => event.type === 'tool-progress' && heard.progress.push(event.progress));
    conversation = await openConversation({ chat: watched, store, id: conversationId });
    conversation.subscribe(({ messages }) => (heard.seen += JSON.stringify(messages)));
  }

  await reload();
  try {
    let reply = await conversation.send('Go.');
    while (reply.stopReason === 'approval') {
      const [call] = reply.toolCalls;
      heard.asked.push(call.name);
      await reload();
      reply = await conversation.approve(call.id, approves);
    }
    heard.citations = reply.citations;
    heard.warnings = reply.warnings;
  } catch (error) {
    heard.error = error;
  }
  await reload();
  const messages = conversation.messages.slice(1);
  conversation.close();
  const results = resultsIn(messages).filter(() => !heard.error);
  return { ...heard, messages, results };
}

async function phone(chat, { script, approves }: Story, voice) {
  const heard = nothingYet();
  const conversation = await openConversation({ chat, store: memoryStore(), id: conversationId });
  const call = startCall(chat, { ...voice.options, conversation });
  let answers = script.filter((answer) => typeof answer === 'string' || answer.text).length;
  call.on((event) => {
    if (event.type === 'started') voice.say('Go.');
    if (event.type === 'tool-progress') heard.progress.push(event.progress);
    if (event.type === 'tool-result') heard.results.push(event.result);
    if (event.type === 'turn-complete' && event.turn.role === 'assistant' && !--answers) void call.end();
    if (event.type !== 'approval-request') return;
    heard.asked.push(event.call.name);
    call.approve(event.call.id, approves);
  });
  await call.ended;
  conversation.close();
  const { transcript, warnings, error } = call.getSnapshot();
  return {
    ...heard,
    results: heard.results.filter(() => !error),
    messages: transcript.map(({ role, content }) => ({ role, parts: [{ type: 'text', text: content }] })),
    citations: heard.results.flatMap((result) => result.citations ?? []),
    warnings,
    error,
  };
}

function textRoute(talk, isHosted) {
  return async (story: Story, host) => {
    const model = fakeProvider(story.script);
    const owner = createClient({ providers: [model], agents: { shop: story.agent } });
    const chat = isHosted
      ? createClient({ providers: [companion(await host(owner))] }).chat()
      : owner.agent('shop');
    return { ...(await talk(chat, story)), requests: model.requests };
  };
}

function callRoute(isHosted) {
  return async (story: Story, host) => {
    const voice = fakeVoice(story.script);
    const dialect = await voice.options.dialects[0]('fake');
    // A companion mints passes for real vendors only, so the fake one answers in their place.
    const fakeVendor: Middleware = {
      provider: ({ provider, request, signal }) => dialect.mint(provider, request, { signal }),
    };
    const owner = createClient({
      providers: [openai({ apiKey: 'unused' })],
      agents: { shop: { voice: {}, ...story.agent } },
      middleware: isHosted ? [fakeVendor] : [],
    });
    const chat = isHosted
      ? createClient({ providers: [companion(await host(owner))] }).chat()
      : owner.agent('shop');
    return { ...(await phone(chat, story, voice)), requests: voice.requests };
  };
}

export const textRoutes = {
  directly: textRoute(send, false),
  'in a conversation': textRoute(converse, false),
  'through a companion': textRoute(send, true),
  'in a conversation through a companion': textRoute(converse, true),
};

export const callRoutes = {
  'in a call': callRoute(false),
  'in a call through a companion': callRoute(true),
};

export const allRoutes = { ...textRoutes, ...callRoutes };

/** One row of the table: a test for each route. `check` gets the function that tells a story there. */
export function row(title, routes, check) {
  for (const [name, route] of Object.entries<Function>(routes)) {
    test(`${title}, ${name}`, ({ host }) => check((story: Story) => route(story, host), name));
  }
}

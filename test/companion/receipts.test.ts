// The fixture is what a page held of a turn when receipts and signed verdicts were new.
// Stored conversations still hold the like, so where this test fails, mend the code and never the fixture.
import { readFileSync } from 'node:fs';
import { afterReply, createClient, tool } from 'llm-elements';
import { createCompanion } from 'llm-elements/companion';
import { companion } from 'llm-elements/providers';
import { fakeProvider } from 'llm-elements/testing';
import { expect, test } from 'playwright/test';
import { resultTexts } from '../support/client.js';

const fixture = new URL('fixtures/version-1-receipts/turn.json', import.meta.url);

const { now } = Date;
test.beforeEach(() => void (Date.now = () => Date.UTC(2026, 11, 25, 12)));
test.afterEach(() => void (Date.now = now));

function shop(script) {
  const replies = [];
  const find = tool({ run: (_input, { cite }) => cite({ url: '/returns', text: 'Within 30 days.' }) });
  const refund = tool({ needsApproval: true, run: (_input, { conversationId }) => conversationId });
  const note = afterReply((reply, { runId }) => replies.push({ ...reply, runId }));
  const client = createClient({
    providers: [fakeProvider(script)],
    agents: { shop: { tools: { find, refund }, middleware: [note] } },
  });
  const secret = 'the-secret-of-the-version-1-fixtures-0123456789';
  const server = createCompanion({
    client,
    secret,
    origins: ['*'],
    log: false,
    onError() {},
    clientIp: () => '192.0.2.1',
  });
  const provider = companion({
    url: 'https://companion.test',
    visitor: 'one-and-the-same-visitor',
    headers: { origin: 'https://shop.test' },
    fetch: (url, init) => server.fetch(new Request(url, init)),
  });
  const chat = createClient({ providers: [provider] })
    .chat()
    .conversationId('help')
    .user('Refund my tea.');
  return { chat, replies };
}

test('a stored turn goes on in its run, with its usage, sources and conversation', async () => {
  const { runId, messages } = JSON.parse(readFileSync(fixture, 'utf8'));
  const { chat, replies } = shop('Refunded.');
  const reply = await chat
    .messages(messages)
    .approve(() => true)
    .send();
  expect([resultTexts(reply.messages), reply.warnings]).toEqual([[expect.stringMatching(/:help$/)], []]);
  expect(replies).toMatchObject([
    { runId, usage: { inputTokens: 20 }, citations: [{ url: '/returns', number: 1 }] },
  ]);
});

import { createClient, tool } from 'llm-elements';
import { companion } from 'llm-elements/providers';
import { fakeVoice } from 'llm-elements/testing';
import { startCall, startCompanionCall } from 'llm-elements/voice';
import { expect, test } from 'playwright/test';
import { hasSaid, lines, settled, until } from './support.js';

/** A companion's routes, reduced to what a browser sees of them. */
function routes(answers = {}) {
  const asked = [];
  const pass = { kind: 'fake', provider: 'p', model: 'm', transport: 'websocket', warnings: [] };
  const defaults = {
    token: () => ({ token: 't', expiresIn: 1e6, settings: {} }),
    voice: () => ({ id: 'call1', pass }),
  };
  async function fetch(url, { body, keepalive }) {
    const route = url.split('/').at(-1);
    asked.push({ route, body: JSON.parse(body), keepalive });
    return Response.json(
      (await (answers[route] ?? defaults[route])?.(JSON.parse(body), defaults[route]?.())) ?? {},
    );
  }
  return {
    provider: companion({ url: 'https://shop.test/llm', fetch }),
    to: (name) => asked.filter(({ route }) => route === name),
  };
}

test('page tools run in the page, and any other is relayed once the visitor agrees', async () => {
  const result = { type: 'tool-result', callId: 's', parts: [{ type: 'text', text: 'Refunded' }] };
  const { provider, to } = routes({
    tool: ({ isApproved }) => (isApproved ? { result } : { needsApproval: true }),
  });
  const voice = fakeVoice([{ toolCalls: [{ name: 'scroll' }, { id: 's', name: 'refund' }] }, 'Done.']);
  const chat = createClient({ providers: [provider] })
    .chat()
    .tools({ scroll: tool({ run: () => 'Scrolled' }) });
  const call = startCall(chat, voice.options);
  call.send('Go');
  await until(call, ({ approvals }) => approvals.length);
  call.approve('s');
  await hasSaid(call, 'Done.');
  expect(to('voice')[0].body.tools.map(({ name }) => name)).toEqual(['scroll']);
  expect(to('tool').map(({ body }) => [body.call.name, body.isApproved])).toEqual([
    ['refund', undefined],
    ['refund', true],
  ]);
  expect(voice.commands.at(-1).results.map(({ text }) => text)).toEqual(['Scrolled', 'Refunded']);
});

test('the close of a long call carries only the remainder, so it may outlive the page', async () => {
  const long = 'a'.repeat(30_000);
  const { provider, to } = routes();
  const voice = fakeVoice([
    `${long}1`,
    `${long}2`,
    `${long}3`,
    { text: 'And', until: new Promise(() => {}) },
  ]);
  const call = startCompanionCall(provider, voice.options);
  for (const turn of [1, 2, 3, 4]) {
    call.send('More');
    if (turn < 4) await hasSaid(call, `${long}${turn}`);
  }
  await expect.poll(() => to('transcript').at(-1)?.body.transcript.at(-1)?.content).toMatch(/More|And/);
  await call.end();
  const [{ body, keepalive }] = to('close');
  expect([keepalive, body.end.reason]).toEqual([true, 'hang-up']);
  expect(lines([...call.transcript.slice(0, body.checkpoint.from), ...body.checkpoint.transcript])).toEqual(
    lines(call.transcript),
  );
});

test('a call that is hung up while its pass is minted is still closed on the companion', async () => {
  const { provider, to } = routes({ voice: async (_body, grant) => (await call.end(), grant) });
  const call = startCompanionCall(provider, fakeVoice().options);
  await expect.poll(() => to('close').map(({ body }) => body)).toEqual([{ end: { reason: 'hang-up' } }]);
});

test("a drop at the companion's time limit completes the call, and asks for no new pass", async () => {
  const { provider, to } = routes({ voice: (_body, grant) => ({ ...grant, endsIn: 2900 }) });
  const voice = fakeVoice();
  const call = startCompanionCall(provider, voice.options);
  await call.ready;
  voice.drop();
  await settled();
  expect(await call.ended).toMatchObject({ state: 'completed', endReason: 'time-limit' });
  expect(to('voice')).toHaveLength(1);
});

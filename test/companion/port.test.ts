import { createClient, tool } from 'llm-elements';
import { companion, portProvider, serveProvider } from 'llm-elements/providers';
import { fakeProvider } from 'llm-elements/testing';
import { expect, origin, test as base, type Site } from './setup.js';

const test = base.extend<{ bridge: (site: Site, remote?: boolean, fetch?) => ReturnType<Site['visit']> }>({
  // oxlint-disable-next-line no-empty-pattern
  bridge: async ({}, use) => {
    const { port1, port2 } = new MessageChannel();
    await use(({ url }, remote = true, fetch?) => {
      serveProvider(port2, companion({ url, headers: { origin }, fetch }));
      return createClient({ providers: [portProvider(port1, { remote })] }).chat();
    });
    port1.close();
  },
});

const paying = { toolCalls: [{ name: 'pay' }] };

test("a companion's tools, approvals and most steps cross a port", async ({ start, bridge }) => {
  let runs = 0;
  const provider = fakeProvider(paying);
  const pay = tool({ needsApproval: true, run: () => `Payment ${++runs}` });
  const chat = bridge(
    await start({ agent: { tools: { pay }, maxSteps: 2 }, clientOptions: { providers: [provider] } }),
  );
  expect((await chat.user('Pay').send()).stopReason).toBe('approval');
  const reply = await chat
    .approve(() => true)
    .user('Pay')
    .send();
  expect([reply.stopReason, reply.warnings, runs]).toEqual(['max_steps', [], 1]);
  expect(JSON.stringify(provider.requests.at(-1)!.messages)).toContain('Payment 1');
});

test('a stop crosses a port to a running server tool', async ({ start, bridge }) => {
  let signal: AbortSignal | undefined;
  const pay = tool({ run: (_input, context) => new Promise(() => ({ signal } = context)) });
  const site = await start({
    agent: { tools: { pay } },
    clientOptions: { providers: [fakeProvider(paying)] },
  });
  const run = bridge(site).user('Pay').stream();
  await expect.poll(() => signal?.aborted).toBe(false);
  run.abort();
  await expect.poll(() => signal?.aborted).toBe(true);
});

test('a port that was not told of its companion says so', async ({ start, bridge }) => {
  await expect(
    bridge(await start(), false)
      .user('Hi')
      .send(),
  ).rejects.toThrow('remote: true');
});

test('a retry across a port asks the vendor once, and the next request asks again', async ({
  start,
  bridge,
}) => {
  const provider = fakeProvider('Hello');
  let lost = 0;
  const loseFirstAnswer = async (url, init) => {
    const response = await fetch(url, init);
    if (url.endsWith('/chat') && !lost++) throw new TypeError('Lost');
    return response;
  };
  const chat = bridge(await start({ clientOptions: { providers: [provider] } }), true, loseFirstAnswer).user(
    'Hi',
  );
  expect([(await chat.send()).text, lost, provider.requests.length]).toEqual(['Hello', 2, 1]);
  await chat.send();
  expect(provider.requests).toHaveLength(2);
});

test("providerOptions under a port's id reach the provider behind it", async () => {
  const { port1, port2 } = new MessageChannel();
  const provider = fakeProvider('Hello');
  serveProvider(port2, provider);
  const chat = createClient({ providers: [portProvider(port1)] }).chat();
  await chat
    .providerOptions({ port: { seed: 1 } })
    .user('Hi')
    .send();
  port1.close();
  expect(provider.requests[0].providerOptions[provider.id]).toEqual({ seed: 1 });
});

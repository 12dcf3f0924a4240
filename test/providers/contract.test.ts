import { LlmError, type Provider, type ProviderEvent } from 'llm-elements';
import { textProvider } from 'llm-elements/provider-kit';
import { companion, portProvider, serveProvider } from 'llm-elements/providers';
import { fakeProvider, providerContract, type ProviderContractOptions } from 'llm-elements/testing';
import { vendorNames, type Simulator } from '../../demo/simulator/index.js';
import { expect, origin, test } from '../companion/setup.js';
import { simulated } from './support.js';

const weatherCall = { toolCalls: [{ name: 'get_weather', arguments: { city: 'Paris' } }] };
const never = new Promise<never>(() => {});

async function keepsContract(create: () => Provider, options: ProviderContractOptions) {
  for (const { name, run } of providerContract(create, options)) await test.step(name, run);
}

/** The contract of a provider whose answers come from the simulator. */
function keepsContractOn(simulator: Simulator, provider: Provider, hasLetGo?: () => boolean) {
  simulator.respond({ reasoning: 'Easy.', text: ['Hel', 'lo'] });
  const scripted = (script: Parameters<Simulator['reply']>[0]) => {
    simulator.reply(script);
    return provider;
  };
  return keepsContract(() => provider, {
    callsTool: () => scripted(weatherCall),
    fails: () => scripted({ error: 'server' }),
    stalls: () => ({
      provider: scripted({ text: ['Hel', 'lo'], stall: 1 }),
      hasLetGo: hasLetGo ?? (() => simulator.requests.at(-1)!.hungUp),
    }),
  });
}

for (const vendor of vendorNames) {
  test(`${vendor} keeps the contract`, ({ simulator }) =>
    keepsContractOn(simulator, simulated(simulator, vendor)));
}

test('a companion keeps the contract', async ({ simulator, start }) => {
  // A companion stops a reply that nobody reads only after its grace time.
  const limits = { graceSeconds: 0.05, requestsPerMinute: 1000 };
  const { url } = await start({ limits });
  await keepsContractOn(simulator, companion({ url, headers: { origin } }));
});

test('a port keeps the contract', async ({ simulator }) => {
  const { port1, port2 } = new MessageChannel();
  serveProvider(port2, simulated(simulator, 'anthropic'));
  await keepsContractOn(simulator, portProvider(port1)).finally(() => port1.close());
});

test('fakeProvider keeps the contract', () =>
  keepsContract(() => fakeProvider({ reasoning: 'Easy.', text: 'Hello there' }), {
    callsTool: () => fakeProvider([weatherCall, 'Sunny']),
    fails: () => fakeProvider(new LlmError('quota', 'Empty')),
  }));

test('textProvider keeps the contract, even with a function that is stuck or throws anything', () => {
  const saying = (after: (signal: AbortSignal) => unknown) =>
    textProvider(async function* (_request, { signal }) {
      const pending = after(signal);
      yield 'Hello';
      await pending;
    });
  return keepsContract(() => saying(() => {}), {
    fails: () => saying(() => JSON.parse('{')),
    stalls() {
      let given: AbortSignal | undefined;
      const provider = saying((signal) => {
        given = signal;
        return never;
      });
      return { provider, hasLetGo: () => given?.aborted === true };
    },
  });
});

const sound = () => fakeProvider('Hello there');

/** A sound provider, with each event replaced by what `change` gives. */
const changing = (change: (event: ProviderEvent) => unknown, inner: Provider = sound()): Provider => ({
  ...inner,
  async *stream(request, options) {
    for await (const event of inner.stream(request, options))
      yield* [change(event)].flat() as ProviderEvent[];
  },
});
const without = (type: string) => changing((event) => (event.type === type ? [] : event));
const withFields = (type: string, fields: object, inner?: Provider) =>
  changing((event) => (event.type === type ? { ...event, ...fields } : event), inner);
const streaming = (stream: Provider['stream']): Provider => ({ ...sound(), stream });
const deaf = (inner: Provider) =>
  streaming((request) => inner.stream(request, { signal: new AbortController().signal }));
const usage = { inputTokens: 1, outputTokens: 1, totalTokens: 3, cachedInputTokens: 0, reasoningTokens: 0 };

const faults: [rule: string, words: string, create: () => Provider][] = [
  ['in order', 'first event should be "message-start"', () => without('message-start')],
  ['in order', 'last event should be message-complete', () => without('message-complete')],
  ['in order', 'Block 0 has no block-stop', () => without('block-stop')],
  [
    'in order',
    'blockIndex should be [0], but was [1]',
    () => changing((event) => ('blockIndex' in event ? { ...event, blockIndex: 1 } : event)),
  ],
  ['add up', 'should be "xx", but was "Hello there"', () => withFields('text-delta', { delta: 'x' })],
  ['its usage', 'usage.totalTokens should be 2, but was 3', () => withFields('message-complete', { usage })],
  [
    'its usage',
    'The stopReason "end_turn"',
    () => withFields('message-complete', { stopReason: 'end_turn' }),
  ],
  [
    'its usage',
    'both read and written',
    () => withFields('message-complete', { usage: { ...usage, totalTokens: 2, cacheWriteTokens: 2 } }),
  ],
  ['plain data', 'raw is an instance of Map', () => withFields('message-complete', { raw: new Map() })],
  [
    'unchanged',
    'The request should be',
    () =>
      streaming((request, options) => {
        request.messages.reverse();
        return sound().stream(request, options);
      }),
  ],
  [
    'another model',
    'Unknown role',
    () =>
      fakeProvider(({ messages }) =>
        messages.some(({ role }) => role === 'tool') ? new Error('Unknown role') : 'Hi',
      ),
  ],
  ['already aborted', 'The stream should fail', () => deaf(sound())],
  [
    'abort during',
    'After the abort, the stream did not end',
    () => deaf(fakeProvider({ text: 'Hi', until: never })),
  ],
  [
    'can leave early',
    'Leaving the loop did not end',
    () =>
      streaming(async function* (request, options) {
        try {
          yield* sound().stream(request, options);
        } finally {
          await never;
        }
      }),
  ],
  ['lets go of the answer', 'It still holds its connection', sound],
  [
    'calls a tool',
    'should be "tool_calls", but was "stop"',
    () => withFields('message-complete', { stopReason: 'stop' }, fakeProvider(weatherCall)),
  ],
  ['LlmError', 'It threw TypeError: Oops', () => fakeProvider(new TypeError('Oops'))],
];

test('a broken provider fails the rule that it breaks, in clear words', async () => {
  const checks = faults.map(async ([rule, words, create]) => {
    const stalls = () => ({ provider: create(), hasLetGo: () => false });
    const rules = providerContract(create, { callsTool: create, fails: create, stalls });
    const { name, run } = rules.find((each) => each.name.includes(rule))!;
    const message = await run().then(
      () => 'It passed.',
      (error: Error) => error.message,
    );
    expect(message).toContain(`The provider breaks the rule "${name}".`);
    expect(message).toContain(words);
  });
  await Promise.all(checks);
});

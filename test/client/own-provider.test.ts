import { createClient, limits, LlmError, tool } from 'llm-elements';
import { describeImage } from 'llm-elements/media';
import { fakeProvider } from 'llm-elements/testing';
import { expect, test } from 'playwright/test';
import { calling, failureOf, never, scripted } from '../support/client.js';

const usage = { inputTokens: 0, outputTokens: 0, totalTokens: 0, cachedInputTokens: 0, reasoningTokens: 0 };
const complete = (stopReason = 'stop') => ({
  type: 'message-complete',
  stopReason,
  usage,
  citations: [],
  warnings: [],
});
const words = (delta) => ({ type: 'text-delta', blockIndex: 0, delta });

const clientOn = (stream, options = {}) =>
  createClient({ providers: [{ id: 'own', model: 'own-1', stream }], retryDelay: () => 0, ...options });
const ask = (stream, options?) => clientOn(stream, options).chat().user('Hi');

test('a silent provider is stopped and fails with a timeout, and is not paid again', async () => {
  const attempts = [];
  async function* stream(_request, options) {
    attempts.push(options);
    yield await never;
  }
  const error = await failureOf(ask(stream, { timeout: 10 }).send());
  expect(error).toMatchObject({ code: 'timeout', message: expect.stringMatching(/own .*timeout\.connect/) });
  expect(attempts.map(({ signal }) => signal.aborted)).toEqual([true]);

  const image = new Blob(['GIF89a']);
  expect(await failureOf(describeImage(clientOn(stream, { timeout: 10 }), { image }))).toMatchObject({
    code: 'timeout',
  });
});

test('a request that was lost is sent again with the same id', async () => {
  const ids = [];
  async function* stream(_request, { requestId }) {
    if (ids.push(requestId) < 3) throw new LlmError('network', 'Lost.');
    yield complete();
  }
  await ask(stream).send();
  expect(ids).toEqual(Array(3).fill(ids[0]));
});

test('a provider that stalls in mid-answer fails with what it had said', async () => {
  async function* stream() {
    yield words('So far');
    await never;
  }
  expect(await failureOf(ask(stream, { timeout: { stall: 10 } }).send())).toMatchObject({
    code: 'timeout',
    message: expect.stringContaining('timeout.stall'),
    partial: { text: 'So far' },
  });
});

test('a provider that holds the timeout is left alone until it lets go', async () => {
  const silent = () =>
    failureOf(
      ask(
        async function* () {
          yield await never;
        },
        { timeout: 10 },
      ).send(),
    );
  async function* stream(_request, { holdTimeout }) {
    const release = holdTimeout();
    // Another provider times out three times meanwhile.
    await silent();
    yield words('Slow');
    release();
    await never;
  }
  const error = await failureOf(ask(stream, { timeout: 10, maxRetries: 0 }).send());
  expect(error).toMatchObject({ code: 'timeout', partial: { text: 'Slow' } });
});

test("a provider's own exception gets a code and a fallback, and middleware's stays as it is", async () => {
  const cause = new RangeError('Out of memory.');
  function stream() {
    throw cause;
  }
  expect(await failureOf(ask(stream).send())).toMatchObject({ code: 'provider', retryable: false, cause });

  const providers = [{ id: 'own', model: 'own-1', stream }, fakeProvider('Spare')];
  const reply = await ask(stream, { providers }).fallback({ provider: 'fake' }).send();
  expect(reply.text).toBe('Spare');

  function emit() {
    throw cause;
  }
  const guarded = scripted('Hello').chat.use({ step: (context, next) => next({ ...context, emit }) });
  expect(await failureOf(guarded.send())).toBe(cause);
});

test('a request that was answered is not repeated under its id', async () => {
  const seen = [];
  async function* stream(_request, { requestId, conversationId }) {
    seen.push([requestId, conversationId]);
    if (seen.length === 1) throw new LlmError('network', 'Lost.');
    yield words('Hello');
    yield complete();
  }
  const twice = { provider: (_context, next) => next().then(() => next()) };
  await ask(stream).conversationId('help').use(twice).send();
  const [[first], [repeat], [further, conversationId]] = seen;
  expect([repeat === first, further === first, conversationId]).toEqual([true, false, 'help']);
});

for (const [stopReason, requests, ending] of [
  ['stop', 1, 'stop'],
  ['tool_calls', 4, 'max_steps'],
]) {
  test(`a provider that answers its own calls and stops with ${stopReason} is asked ${requests} times`, async () => {
    let count = 0;
    async function* stream() {
      const id = `call-${++count}`;
      yield {
        type: 'block-stop',
        blockIndex: 0,
        part: { type: 'tool-call', id, name: 'act', arguments: {} },
      };
      yield { type: 'block-stop', blockIndex: 1, part: { type: 'tool-result', callId: id, parts: [] } };
      yield complete(stopReason as string);
    }
    const reply = await ask(stream).maxSteps(4).send();
    expect([count, reply.stopReason]).toEqual([requests, ending]);
  });
}

test('an answer with too many calls is refused by the name of the limit, and none of them runs', async () => {
  let runs = 0;
  const tools = { act: tool({ run: () => ++runs }) };
  const many = (count) =>
    scripted([calling(...Array(count).fill('act')), 'Done.'])
      .chat.tools(tools)
      .send();
  expect(await failureOf(many(limits.toolCalls + 1))).toMatchObject({
    code: 'limit',
    message: expect.stringContaining('limits.toolCalls'),
  });
  expect(runs).toBe(0);
  expect([(await many(limits.toolCalls)).text, runs]).toEqual(['Done.', limits.toolCalls]);

  async function* endless() {
    for (let blockIndex = 0; ; blockIndex++)
      yield { type: 'tool-start', blockIndex, toolId: `${blockIndex}`, toolName: 'act' };
  }
  expect(await failureOf(ask(endless).send())).toMatchObject({ code: 'limit' });
});

test('a tool source that never answers costs a warning', async () => {
  const { toolSourceWait } = limits;
  limits.toolSourceWait = 5;
  const chat = scripted('Hello').chat.toolSources({ tools: () => never });
  const reply = await chat.send().finally(() => (limits.toolSourceWait = toolSourceWait));
  expect([reply.text, reply.warnings]).toEqual(['Hello', [expect.stringContaining('Tool source 1 failed')]]);
});

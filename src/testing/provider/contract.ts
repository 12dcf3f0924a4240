import type { MaybePromise } from '../../core/async.js';
import { randomId } from '../../core/bytes.js';
import { LlmError } from '../../core/errors.js';
import type { ProviderEvent } from '../../core/events.js';
import { isObject } from '../../core/json.js';
import { partsOf, textOf, textPart, type Message } from '../../core/messages.js';
import type { ModelRequest, Provider } from '../../core/provider.js';
import {
  check,
  checkEqual,
  checkRejects,
  contractTest,
  eventually,
  show,
  within,
  type ContractTest,
} from '../contract.js';
import { checkDeltas, checkEnding, checkOrder, checkPlain, endingOf, partsIn } from './events.js';
import { foreignHistory, greeting, weatherQuestion } from './requests.js';

/** Each of these adds rules. Each is called anew for each rule. */
export interface ProviderContractOptions {
  /** Gives a provider that calls `get_weather` with a `city`, and answers in text once it has the result. */
  callsTool?: () => MaybePromise<Provider>;
  /** Gives a provider whose request fails, before or during its answer. */
  fails?: () => MaybePromise<Provider>;
  /** Gives a provider that sends some text and then nothing. `hasLetGo` says whether it has hung up since. */
  stalls?: () => MaybePromise<{ provider: Provider; hasLetGo: () => boolean }>;
}

/** Milliseconds within which a stream must end once it is stopped. */
const promptly = 1000;

const rule = (name: string, test: () => Promise<void>) => contractTest('provider', name, test);

/**
 * The rules that the client relies on, as tests for any runner. `create` is called anew for each rule,
 * and gives a provider that answers any request with some text.
 */
export function providerContract(
  create: () => MaybePromise<Provider>,
  { callsTool, fails, stalls }: ProviderContractOptions = {},
): ContractTest[] {
  if (typeof create !== 'function')
    throw new LlmError('invalid_request', 'providerContract() takes a function that gives a provider.');
  return [
    ...answerRules(create),
    ...stopRules(create),
    ...(stalls ? stallRules(stalls) : []),
    ...(callsTool ? [toolRule(callsTool)] : []),
    ...(fails ? [failureRule(fails)] : []),
  ];
}

function answerRules(create: () => MaybePromise<Provider>): ContractTest[] {
  const answer = async (request: ModelRequest, stream = true) =>
    collect(ask(await create(), request, { stream }));
  return [
    rule('it has an id and a model', async () => {
      const { id, model } = await create();
      check(typeof id === 'string' && id !== '', `Its id was ${show(id)}.`);
      check(typeof model === 'string', `Its model was ${show(model)}. Give '' where there is no default.`);
    }),
    rule('events come in order, and blocks are numbered from 0', async () =>
      checkOrder(await answer(greeting())),
    ),
    rule('deltas add up to their parts', async () => checkDeltas(await answer(greeting()))),
    rule('a message ends with a stop reason and its usage', async () =>
      checkEnding(await answer(greeting())),
    ),
    rule('events are plain data', async () => checkPlain(await answer(greeting()), 'events')),
    rule('it answers in text whether or not a stream is asked for', async () => {
      checkTextAnswer(await answer(greeting(), true));
      checkTextAnswer(await answer(greeting(), false));
    }),
    rule("it takes a history with another model's tool calls and results", async () => {
      checkTextAnswer(await answer(foreignHistory()));
    }),
    rule('it leaves the request unchanged', async () => {
      for (const makeRequest of [greeting, foreignHistory]) {
        const provider = await create();
        const settings = { model: provider.model, stream: true };
        const request = { ...makeRequest(), ...settings };
        await collect(provider.stream(request, { signal: new AbortController().signal }));
        checkEqual(request, { ...makeRequest(), ...settings }, 'The request');
      }
    }),
  ];
}

function stopRules(create: () => MaybePromise<Provider>): ContractTest[] {
  return [
    rule('it fails at once where the signal has already aborted', async () => {
      const provider = await create();
      const answer = async () => collect(ask(provider, greeting(), { signal: AbortSignal.abort() }));
      await within(promptly, checkRejects(answer(), 'The stream'), 'The stream');
    }),
    rule('an abort during the answer ends it promptly', async () => abortAtFirstText(await create())),
    rule('a reader can leave early', async () => leaveAtFirstText(await create())),
  ];
}

function stallRules(stalls: NonNullable<ProviderContractOptions['stalls']>): ContractTest[] {
  const letsGoAfter = (stop: (provider: Provider) => Promise<void>) => async () => {
    const { provider, hasLetGo } = await stalls();
    await stop(provider);
    await eventually(() => check(hasLetGo(), 'It still holds its connection, as hasLetGo() says.'));
  };
  return [
    rule('an abort ends an answer that has stalled, and lets go of it', letsGoAfter(abortAtFirstText)),
    rule('a reader that leaves early lets go of the answer', letsGoAfter(leaveAtFirstText)),
  ];
}

const toolRule = (create: () => MaybePromise<Provider>) =>
  rule('it calls a tool, and answers once it has the result', async () => {
    const provider = await create();
    const request = weatherQuestion();
    const events = await collect(ask(provider, request));
    checkAnswer(events);
    const { stopReason, message } = endingOf(events);
    const parts = message?.parts ?? partsIn(events);
    const calls = partsOf(parts, 'tool-call');
    check(calls.length > 0, `It should call get_weather, but gave ${show(parts)}.`);
    checkEqual(stopReason, 'tool_calls', 'The stopReason after a call');
    const ids = calls.map((call) => call.id);
    check(
      ids.every(Boolean) && new Set(ids).size === ids.length,
      `Each call needs an id of its own, but they were ${show(ids)}.`,
    );
    for (const call of calls) {
      checkEqual(call.name, 'get_weather', "The call's name");
      check(
        isObject(call.arguments),
        `The arguments should be parsed JSON, but were ${show(call.arguments)}.`,
      );
    }

    const turn: Message = message ?? {
      role: 'assistant',
      parts,
      provider: provider.id,
      model: provider.model,
    };
    const results: Message = {
      role: 'tool',
      parts: ids.map((callId) => ({ type: 'tool-result', callId, parts: [textPart('Sunny')] })),
    };
    checkTextAnswer(
      await collect(ask(provider, { ...request, messages: [...request.messages, turn, results] })),
    );
  });

const failureRule = (create: () => MaybePromise<Provider>) =>
  rule('a failure is thrown as an LlmError', async () => {
    const provider = await create();
    const answer = async () => collect(ask(provider, greeting()));
    const error = await checkRejects(answer(), 'The stream');
    check(error instanceof LlmError, `It threw ${show(error)}, which has no code to decide a retry by.`);
    check(error.message.trim() !== '', 'The error has no message.');
  });

function checkAnswer(events: ProviderEvent[]): void {
  checkOrder(events);
  checkDeltas(events);
  checkEnding(events);
  checkPlain(events, 'events');
}

function checkTextAnswer(events: ProviderEvent[]): void {
  checkAnswer(events);
  check(textOf(partsIn(events)) !== '', 'The answer has no text.');
}

/** The stream may fail or end. Events that had already arrived may still come first. */
async function abortAtFirstText(provider: Provider): Promise<void> {
  const controller = new AbortController();
  const events = await readToFirstText(ask(provider, greeting(), controller));
  const rest = collect({ [Symbol.asyncIterator]: () => events }).catch(() => {});
  controller.abort();
  await within(promptly, rest, 'After the abort, the stream');
}

async function leaveAtFirstText(provider: Provider): Promise<void> {
  const events = await readToFirstText(ask(provider, greeting()));
  await within(promptly, Promise.resolve(events.return?.()), 'Leaving the loop');
}

async function readToFirstText(stream: AsyncIterable<ProviderEvent>): Promise<AsyncIterator<ProviderEvent>> {
  const events = stream[Symbol.asyncIterator]();
  for (;;) {
    const next = await events.next();
    check(!next.done, 'The stream ended before any text.');
    if (next.value.type === 'text-delta' || next.value.type === 'block-stop') return events;
  }
}

function ask(
  provider: Provider,
  request: ModelRequest,
  { signal = new AbortController().signal, stream = true }: { signal?: AbortSignal; stream?: boolean } = {},
): AsyncIterable<ProviderEvent> {
  const options = { signal, requestId: randomId(), conversationId: randomId() };
  return provider.stream({ ...request, model: provider.model, stream }, options);
}

/** A stream that never waits would keep the rule's timer from firing, so its length is bounded too. */
const maxEvents = 100_000;

async function collect(stream: AsyncIterable<ProviderEvent>): Promise<ProviderEvent[]> {
  const events: ProviderEvent[] = [];
  for await (const event of stream) {
    events.push(event);
    check(events.length < maxEvents, `The stream had not ended after ${maxEvents} events.`);
  }
  return events;
}

import { abortable, delay, type MaybePromise } from '../core/async.js';
import { LlmError, throwIfAborted } from '../core/errors.js';
import type { Citation, Part } from '../core/messages.js';
import type { Provider, ProviderRequest } from '../core/provider.js';
import { replayParts } from '../core/replay.js';
import type { StopReason } from '../core/reply.js';
import { sumUsage, type Usage } from '../core/usage.js';

export interface FakeAnswer {
  /** A string streams word by word; a list gives exactly those deltas. */
  text?: string | string[];
  /** Sent as JSON text, for a request with a schema. */
  json?: unknown;
  reasoning?: string;
  toolCalls?: { id?: string; name: string; arguments?: unknown }[];
  citations?: Citation[];
  stopReason?: StopReason;
  usage?: Partial<Usage>;
  /** Milliseconds before each delta. */
  delay?: number;
  /** After the content, the answer stays open until this settles or the request is stopped. */
  until?: Promise<unknown>;
  /** Thrown after the content. */
  error?: Error;
}

type Fixed = string | Error | FakeAnswer;

export type FakeTurn = Fixed | ((request: ProviderRequest) => MaybePromise<Fixed>);

export interface FakeProvider extends Provider {
  /** Every request so far. */
  requests: ProviderRequest[];
}

/** A provider that gives a list of answers in order, or one answer every time. */
export function fakeProvider(
  script: FakeTurn | FakeTurn[],
  { id = 'fake', model = 'fake-model' }: { id?: string; model?: string } = {},
): FakeProvider {
  const requests: ProviderRequest[] = [];
  return {
    id,
    model,
    requests,
    async *stream(request, { signal }) {
      const count = requests.push(structuredClone(request));
      throwIfAborted(signal);
      const turn = Array.isArray(script) ? script[count - 1] : script;
      if (turn === undefined)
        throw new LlmError('provider', `The fake provider has no answer for request ${count}.`);
      const fixed = typeof turn === 'function' ? await turn(request) : turn;
      if (fixed instanceof Error) throw fixed;
      const answer = typeof fixed === 'string' ? { text: fixed } : fixed;
      const deltas = deltasOf(answer);

      yield { type: 'message-start' };
      for (const event of replayParts(partsOf(answer, deltas.join(''), count))) {
        for (const each of event.type === 'text-delta'
          ? deltas.map((delta) => ({ ...event, delta }))
          : [event]) {
          if (answer.delay && 'delta' in each) await delay(answer.delay, signal);
          yield each;
        }
      }
      if (answer.delay && !deltas.length) await delay(answer.delay, signal);
      if (answer.until) await abortable(answer.until, signal);
      if (answer.error) throw answer.error;
      yield {
        type: 'message-complete',
        stopReason: answer.stopReason ?? (answer.toolCalls?.length ? 'tool_calls' : 'stop'),
        usage: sumUsage(answer.usage),
        citations: answer.citations ?? [],
        warnings: [],
      };
    },
  };
}

function deltasOf({ json, text = json === undefined ? [] : JSON.stringify(json) }: FakeAnswer): string[] {
  return typeof text === 'string' ? (text.match(/[^\s,]*[\s,]+|[^\s,]+/g) ?? []) : text;
}

function partsOf({ reasoning, toolCalls = [] }: FakeAnswer, text: string, count: number): Part[] {
  const parts: Part[] = [];
  if (reasoning) parts.push({ type: 'reasoning', text: reasoning });
  if (text) parts.push({ type: 'text', text });
  for (const [index, call] of toolCalls.entries()) {
    parts.push({ type: 'tool-call', id: `call_${count}_${index + 1}`, arguments: {}, ...call });
  }
  return parts;
}

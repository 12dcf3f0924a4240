import { tool, type Part, type Provider, type ProviderRequest } from 'llm-elements';
import type { CompanionStore } from 'llm-elements/companion';
import { openai } from 'llm-elements/providers';
import { voiceCompanion } from '../support/voice-site.js';
import type { Voice } from '../support/voice.js';

/** When the fixtures were recorded. Their tokens and entries are live at this time. */
export const recordedAt = Date.UTC(2026, 11, 1, 12);

const usage = {
  inputTokens: 20,
  outputTokens: 10,
  totalTokens: 30,
  cachedInputTokens: 0,
  reasoningTokens: 0,
};
const picture = { type: 'media', mediaType: 'image/png', name: 'bike.png', data: 'iVBORw0KGgoA' };

/** The companion that the fixtures were recorded from. Its model is its own, so no vendor's change touches them. */
export function versionOneSite(voice: Voice, store: CompanionStore) {
  const asked: ProviderRequest[] = [];
  const runs: unknown[] = [];
  const model: Provider = {
    id: 'vendor',
    model: 'model-1',
    async *stream(request) {
      asked.push(request);
      yield { type: 'message-start' };
      const hasResult = request.messages.at(-1)?.role === 'tool';
      if (hasResult) {
        yield { type: 'text-delta', blockIndex: 0, delta: 'Two are left.' };
        yield { type: 'block-stop', blockIndex: 0, part: { type: 'text', text: 'Two are left.' } };
      } else {
        const thought: Part = { type: 'reasoning', text: 'Look it up.', providerData: { signature: 'abc' } };
        const call: Part = {
          type: 'tool-call',
          id: 'call_1',
          name: 'stock',
          arguments: { size: 54, a: 'é' },
        };
        const names = { blockIndex: 1, toolId: call.id, toolName: call.name };
        yield { type: 'reasoning-delta', blockIndex: 0, delta: thought.text };
        yield { type: 'block-stop', blockIndex: 0, part: thought };
        yield { type: 'tool-start', ...names };
        yield { type: 'tool-input-delta', ...names, delta: JSON.stringify(call.arguments) };
        yield { type: 'block-stop', blockIndex: 1, part: call };
      }
      yield {
        type: 'message-complete',
        stopReason: hasResult ? 'stop' : 'tool_calls',
        usage,
        citations: [],
        warnings: [],
      };
    },
  };
  const stock = tool({
    needsApproval: true,
    run: (_input, { meta }) => (runs.push(meta), { left: 2, picture }),
  });
  const agents = {
    support: {
      instructions: 'Help {customer} on {page}.',
      publicVariables: ['page'],
      tools: { stock },
      voice: { provider: 'openai', model: 'gpt-realtime' },
    },
  };
  const site = voiceCompanion(voice, {
    store,
    secret: 'the-secret-of-the-version-1-fixtures-0123456789',
    origins: ['https://shop.test'],
    clientIp: () => '192.0.2.1',
    authorize: ({ headers }) => ({
      id: headers.get('authorization') ?? undefined,
      meta: { plan: 'gold' },
      variables: { customer: 'Acme' },
    }),
    limits: { dailyTokensPerUser: 60_000, concurrentCallsPerUser: 1 },
    voice: { relaySdp: true },
    clientOptions: { providers: [model, openai(voice.at('openai'))], agents },
  });
  return { ...site, asked, runs };
}

/** A response's JSON, or its events. */
export async function answerOf(response: Response) {
  const text = await response.text();
  if (response.headers.get('content-type') !== 'text/event-stream') return text ? JSON.parse(text) : null;
  return [...text.matchAll(/^data: (.*)/gm)].map(([, json]) => JSON.parse(json!));
}

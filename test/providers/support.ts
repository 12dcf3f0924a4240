import {
  createClient,
  LlmError,
  type Chat,
  type ChatEvent,
  type ClientOptions,
  type Provider,
} from 'llm-elements';
import * as providers from 'llm-elements/providers';
import type { Simulator, Vendor } from '../../demo/simulator/index.js';

interface Options extends providers.VendorOptions {
  baseUrl: string;
}

export const factories: Record<Vendor, (options: Options) => Provider> = {
  openai: providers.openai,
  anthropic: providers.anthropic,
  gemini: providers.gemini,
  compatible: (options) => providers.openaiCompatible({ model: 'local-model', ...options }),
  azure: (options) => providers.azure({ model: 'gpt-6.2-sol', ...options }),
  xai: providers.xai,
  kie: providers.kie,
  openrouter: providers.openrouter,
  groq: providers.groq,
  mistral: providers.mistral,
  deepseek: providers.deepseek,
  ollama: (options) => providers.ollama({ model: 'qwen3', ...options }),
  lmstudio: (options) => providers.lmstudio({ model: 'qwen3', ...options }),
};

/** One vendor for each wire protocol. */
export const protocolVendors = ['openai', 'compatible', 'anthropic', 'gemini'] as const;

export const apiKey = 'sk-test-0123456789abcdef';

export const simulated = (simulator: Simulator, vendor: Vendor, options: Partial<Options> = {}) =>
  factories[vendor]({ apiKey, baseUrl: simulator.baseUrl(vendor), ...options });

export const chatOn = (provider: Provider, options: Partial<ClientOptions> = {}) =>
  createClient({ providers: [provider], maxRetries: 0, retryDelay: () => 0, ...options }).chat();

export interface Canned {
  status?: number;
  headers?: Record<string, string>;
  body: string | Uint8Array;
  /** The sizes of the reads, used round and round. */
  reads?: number[];
}

/** A provider whose `fetch` always gives this response, and the requests that it was sent. */
export function canned(vendor: Vendor, response: Canned, options: Partial<Options> = {}) {
  const sent: { url: string; headers: Headers; body: Record<string, unknown> }[] = [];
  const provider = factories[vendor]({
    apiKey,
    baseUrl: 'http://127.0.0.1/v1',
    async fetch(url, init) {
      sent.push({
        url: url as string,
        headers: new Headers(init?.headers),
        body: JSON.parse(init?.body as string),
      });
      return new Response(inReads(response), response);
    },
    ...options,
  });
  return { chat: chatOn(provider), provider, sent };
}

function inReads({ body, reads = [Infinity] }: Canned) {
  const bytes = typeof body === 'string' ? new TextEncoder().encode(body) : body;
  let offset = 0;
  let count = 0;
  return new ReadableStream<Uint8Array>({
    pull(controller) {
      if (offset >= bytes.length) return controller.close();
      controller.enqueue(bytes.slice(offset, (offset += reads[count++ % reads.length]!)));
    },
  });
}

export const sse = (...events: unknown[]) =>
  events.map((event) => `data: ${typeof event === 'string' ? event : JSON.stringify(event)}\n\n`).join('');

/** A Chat Completions chunk. */
export const chunk = (delta: object, finish_reason: string | null = null) => ({
  choices: [{ index: 0, delta, finish_reason }],
});

/** Streams to the end. Anything thrown that is not an `LlmError` fails the test. */
export async function outcome(chat: Pick<Chat, 'stream'>) {
  const events: ChatEvent[] = [];
  const run = chat.stream();
  try {
    for await (const event of run) events.push(event);
    return { events, reply: await run.reply, error: undefined };
  } catch (error) {
    if (!(error instanceof LlmError)) throw error;
    return { events, reply: undefined, error };
  }
}

export async function failure(work: Promise<unknown>): Promise<LlmError> {
  const error = await work.then(
    () => new Error('It did not fail.'),
    (reason: unknown) => reason,
  );
  if (error instanceof LlmError) return error;
  throw error;
}

/** A PNG of one pixel. */
export const png =
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==';

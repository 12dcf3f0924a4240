import { createClient, type Agent, type ChatEvent, type ClientOptions } from 'llm-elements';
import {
  createCompanion,
  type CompanionOptions,
  type RequestLog,
  type UsageReport,
} from 'llm-elements/companion';
import { anthropic, companion, type CompanionProviderOptions } from 'llm-elements/providers';
import { serve } from 'srvx/node';
import type { Simulator } from '../../demo/simulator/index.js';
import { test as base } from '../support/simulator.js';

export { expect } from 'playwright/test';

export const origin = 'https://shop.test';
export const secret = 'hV3k9Qw7Zp2Lx8Rt5Yb1Nc6Md4Gf0Js-';
export const apiKey = 'sk-test-key-of-the-owner';
export const instructions = 'Private instructions of the shop.';

export interface Setup extends Partial<CompanionOptions> {
  agent?: Agent;
  clientOptions?: Partial<ClientOptions>;
}

export type Site = Awaited<ReturnType<typeof startSite>>;

/** `start` puts a companion on a real port, with the simulator as its vendor. */
export const test = base.extend<{ start: (setup?: Setup) => Promise<Site> }>({
  start: async ({ simulator }, use) => {
    const sites: Site[] = [];
    await use(async (setup) => sites[sites.push(await startSite(simulator, setup)) - 1]!);
    await Promise.all(sites.map((site) => site.close()));
  },
});

async function startSite(simulator: Simulator, { agent, clientOptions, ...options }: Setup = {}) {
  const logs: RequestLog[] = [];
  const usage: UsageReport[] = [];
  const errors: unknown[] = [];
  const handler = createCompanion({
    client: createClient({
      providers: [anthropic({ apiKey, baseUrl: simulator.baseUrl('anthropic') })],
      agents: { support: { instructions, ...agent } },
      maxRetries: 0,
      ...clientOptions,
    }),
    secret,
    origins: [origin],
    pollInterval: 50,
    log: (entry) => logs.push(entry),
    onUsage: (report) => usage.push(report),
    onError: (error) => errors.push(error),
    ...options,
  });
  const server = serve({
    fetch: handler.fetch,
    hostname: '127.0.0.1',
    port: 0,
    silent: true,
    gracefulShutdown: false,
  });
  await server.ready();
  const url = new URL('/api/llm', server.url).href;

  const send = (path: string, body?: unknown, headers: Record<string, string> = {}, init: RequestInit = {}) =>
    fetch(`${url}/${path}`, {
      method: body === undefined ? 'GET' : 'POST',
      body: typeof body === 'string' ? body : JSON.stringify(body),
      headers: { origin, 'x-llm-protocol': '1', ...headers },
      ...init,
    });

  return {
    url,
    handler,
    logs,
    usage,
    errors,
    send,
    /** A new visitor, who uses the product's own provider. */
    visit: (more: Partial<CompanionProviderOptions> = {}) =>
      createClient({
        providers: [
          companion({ url, agent: 'support', headers: { origin }, reconnectDelay: () => 10, ...more }),
        ],
        retryDelay: () => 0,
      }).chat(),
    /** A new visitor, who writes requests directly. */
    async signIn(headers: Record<string, string> = {}, visitor?: string) {
      const { token } = await (await send('token', { agent: 'support', visitor }, headers)).json();
      const signed = { ...headers, 'x-llm-token': token as string };
      return {
        token: token as string,
        headers: signed,
        send: (path: string, body?: unknown, init?: RequestInit) => send(path, body, signed, init),
        chat: (more: object = {}, init?: RequestInit) => send('chat', question(more), signed, init),
      };
    },
    async close() {
      await handler.drain(0);
      await server.close(true);
    },
  };
}

export const newId = () => crypto.randomUUID();

export const says = (role: string, text: string) => ({ role, parts: [{ type: 'text', text }] });

export const question = (more: object = {}) => ({ id: newId(), messages: [says('user', 'Hello')], ...more });

export const eventsOf = async (response: Response) =>
  [...(await response.text()).matchAll(/^data: (.*)/gm)].map(([, json]) => JSON.parse(json!));

export const refusalOf = async (response: Response) => [response.status, (await response.json()).error?.code];

/** A listener, and what it has heard. */
export function listen() {
  const heard = {
    text: '',
    resumeId: '',
    starts: 0,
    listener: (event: ChatEvent) => {
      if (event.type === 'text-delta') heard.text += event.delta;
      if (event.type !== 'message-start') return;
      heard.resumeId = event.resumeId ?? '';
      heard.starts++;
    },
  };
  return heard;
}

/** Reads a response until its text has `wanted`. */
export async function readUntil(response: Response, wanted: string) {
  const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
  for (let text = ''; !text.includes(wanted);) {
    const { value, done } = await reader.read();
    if (done) throw new Error(`The response ended without "${wanted}": ${text}`);
    text += value;
  }
  return reader;
}

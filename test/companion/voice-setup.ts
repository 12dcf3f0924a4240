import { createClient } from 'llm-elements';
import { companion as companionProvider } from 'llm-elements/providers';
import { voiceCompanion, type VoiceSetup } from '../support/voice-site.js';
import { serve } from 'llm-elements/companion/node';
import { test as base } from '../support/voice.js';

export { expect } from 'playwright/test';

export const origin = 'http://127.0.0.1:1';
const usage = { inputTokens: 1, outputTokens: 2, totalTokens: 3, cachedInputTokens: 0, reasoningTokens: 0 };

export const checkpoint = (revision, from, ...contents) => ({
  revision,
  from,
  transcript: contents.map((content) => ({ role: 'user', content })),
  toolCalls: [],
  usage,
});

export const hangUp = { end: { reason: 'hang-up' } };

export const contentsOf = (record) => record.transcript.map(({ content }) => content);

/** `start` puts a companion that takes calls on a real port. */
export const test = base.extend<{ start: (setup?: VoiceSetup) => ReturnType<typeof startSite> }>({
  start: async ({ voice }, use) => {
    const sites = [];
    await use(async (setup) => sites[sites.push(await startSite(voice, setup)) - 1]);
    await Promise.all(sites.map((site) => site.close()));
  },
});

async function startSite(voice, setup) {
  const site = voiceCompanion(voice, setup);
  const { url, close } = await serve(site.companion, {
    port: 0,
    signals: false,
    widget: false,
    drainTimeout: 1000,
  });

  async function post(path, body, headers = {}) {
    const response = await fetch(`${url}/${path}`, {
      method: 'POST',
      headers: { origin, 'x-llm-protocol': '1', ...headers },
      body: typeof body === 'string' ? body : JSON.stringify(body),
    });
    return { status: response.status, ...(await response.json()) };
  }

  /** A visitor who writes requests directly. */
  async function signIn(agent = 'openai', visitor = crypto.randomUUID()) {
    const { token } = await post('token', { agent, visitor });
    const send = (path, body) => post(path, body, { 'x-llm-token': token });
    async function begin(body = {}) {
      const grant = await send('voice', body);
      return { ...grant, send: (route, more) => send(`voice/${grant.id}/${route}`, more) };
    }
    return { send, begin };
  }

  return {
    ...site,
    url,
    close,
    post,
    signIn,
    begin: async (agent?, body?) => (await signIn(agent)).begin(body),
    /** A visitor who uses the product's own provider. */
    chat: (agent) =>
      createClient({ providers: [companionProvider({ url, agent, headers: { origin } })] }).chat(),
  };
}

import { expect, test } from '../support/simulator.js';
import type { ProtocolName, Simulator, Vendor } from '../../demo/simulator/index.js';

export interface Call {
  vendor: Vendor;
  protocol: ProtocolName;
  body: Record<string, unknown>;
  headers?: Record<string, string>;
}

/** Posts a body with the vendor's headers. For Gemini, `model` and `stream` move from the body to the path. */
export function post(simulator: Simulator, { vendor, protocol, body, headers }: Call, signal?: AbortSignal) {
  const { model, stream, ...rest } = body;
  const paths = {
    responses: '/responses',
    chat: '/chat/completions',
    anthropic: '/messages',
    gemini: `/models/${String(model)}:${stream ? 'streamGenerateContent?alt=sse' : 'generateContent'}`,
  };
  const keys: Partial<Record<Vendor, Record<string, string>>> = {
    azure: { 'api-key': 'key' },
    gemini: { 'x-goog-api-key': 'key' },
    anthropic: { 'x-api-key': 'key', 'anthropic-version': '2023-06-01' },
  };
  const resold = {
    responses: '/codex/v1',
    chat: `/${String(model)}/v1`,
    anthropic: '/claude/v1',
    gemini: '',
  };
  return fetch(simulator.baseUrl(vendor) + (vendor === 'kie' ? resold[protocol] : '') + paths[protocol], {
    method: 'POST',
    headers: {
      'content-type': 'application/json',
      ...(keys[vendor] ?? { authorization: 'Bearer key' }),
      ...headers,
    },
    body: JSON.stringify(protocol === 'gemini' ? rest : body),
    signal,
  });
}

/** Why the simulator refused a call, or undefined when it answered. */
export async function refusalOf(simulator: Simulator, call: Call) {
  const response = await post(simulator, call);
  const text = await response.text();
  const { refused } = simulator.requests.at(-1)!;
  if (!refused && !response.ok) throw new Error(text);
  return refused;
}

export const user = { role: 'user', content: 'Hi' };
export const geminiUser = { role: 'user', parts: [{ text: 'Hi' }] };

// The smallest request that each protocol accepts, with changes.
export const responses = (changes = {}, vendor: Vendor = 'openai'): Call => ({
  vendor,
  protocol: 'responses',
  body: { model: 'gpt-6.2-sol', input: [user], ...changes },
});
export const chat = (changes = {}, vendor: Vendor = 'openai'): Call => ({
  vendor,
  protocol: 'chat',
  body: { model: 'some-model', messages: [user], ...changes },
});
export const anthropic = (changes = {}, headers = {}): Call => ({
  vendor: 'anthropic',
  protocol: 'anthropic',
  body: { model: 'claude-sonnet-5-5', max_tokens: 4096, messages: [user], ...changes },
  headers,
});
export const gemini = (changes = {}): Call => ({
  vendor: 'gemini',
  protocol: 'gemini',
  body: { model: 'gemini-3.8-flash', contents: [geminiUser], ...changes },
});

export const protocols = { responses, chat, anthropic, gemini };

/** A test for each row: the call is refused for that reason. */
export function testRefusals(rows: Record<string, [Call, RegExp]>) {
  for (const [name, [call, reason]] of Object.entries(rows)) {
    test(`refuses ${name}`, async ({ simulator }) => {
      expect(await refusalOf(simulator, call)).toMatch(reason);
    });
  }
}

export function testAccepted(rows: Record<string, Call>) {
  for (const [name, call] of Object.entries(rows)) {
    test(`accepts ${name}`, async ({ simulator }) => {
      expect(await refusalOf(simulator, call)).toBeUndefined();
    });
  }
}

/** A closed object schema that requires all of its properties. */
export const object = (properties = {}, changes = {}) => ({
  type: 'object',
  properties,
  required: Object.keys(properties),
  additionalProperties: false,
  ...changes,
});

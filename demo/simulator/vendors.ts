import type { ProtocolName, Vendor } from './types.js';

interface VendorFacts {
  /** The path of the vendor's real base URL. */
  base: string;
  routes: Partial<Record<ProtocolName, RegExp>>;
  /** Headers that may carry the key. A local server has none. */
  keyHeaders: string[];
  /** Response headers that a page may read. */
  exposes?: string;
}

const responses = /^\/responses$/;
const chat = /^\/chat\/completions$/;
const bearer = ['authorization'];

export const vendors: Record<Vendor, VendorFacts> = {
  openai: { base: '/v1', routes: { responses, chat }, keyHeaders: bearer, exposes: 'x-request-id, cf-ray' },
  azure: { base: '/openai/v1', routes: { responses, chat }, keyHeaders: ['api-key'] },
  anthropic: { base: '/v1', routes: { anthropic: /^\/messages$/ }, keyHeaders: ['x-api-key', ...bearer] },
  gemini: {
    base: '/v1beta',
    routes: { gemini: /^\/(models|tunedModels)\/[^/:]+:(generateContent|streamGenerateContent)$/ },
    keyHeaders: ['x-goog-api-key'],
  },
  xai: { base: '/v1', routes: { responses, chat }, keyHeaders: bearer },
  kie: {
    base: '',
    routes: {
      responses: /^\/codex\/v1\/responses$/,
      chat: /^\/[^/]+\/v1\/chat\/completions$/,
      anthropic: /^\/claude\/v1\/messages$/,
    },
    keyHeaders: bearer,
  },
  openrouter: {
    base: '/api/v1',
    routes: { responses, chat },
    keyHeaders: bearer,
    exposes: 'x-generation-id',
  },
  groq: { base: '/openai/v1', routes: { chat }, keyHeaders: bearer },
  mistral: { base: '/v1', routes: { chat }, keyHeaders: bearer },
  deepseek: { base: '', routes: { responses, chat }, keyHeaders: bearer },
  ollama: { base: '/v1', routes: { chat }, keyHeaders: [] },
  lmstudio: { base: '/v1', routes: { responses, chat }, keyHeaders: [] },
  compatible: { base: '/v1', routes: { responses, chat }, keyHeaders: [] },
};

export const vendorNames = Object.keys(vendors) as Vendor[];

export const isVendor = (name: string): name is Vendor => Object.hasOwn(vendors, name);

/** The protocol that a vendor speaks at a path below its prefix. */
export function protocolAt(vendor: Vendor, path: string): ProtocolName | undefined {
  const { base, routes } = vendors[vendor];
  const names = Object.keys(routes) as ProtocolName[];
  // Google serves several versions, and its own client asks for v1.
  const prefix = (vendor === 'gemini' && /^\/v1(alpha|beta)?/.exec(path)?.[0]) || base;
  if (!path.startsWith(prefix)) return undefined;
  return names.find((name) => routes[name]?.test(path.slice(prefix.length)));
}

export function keyOf(vendor: Vendor, headers: Record<string, string>): string | undefined {
  const { keyHeaders } = vendors[vendor];
  return (keyHeaders.length ? keyHeaders : bearer)
    .map((name) =>
      name === 'authorization' ? /^Bearer (.+)$/.exec(headers[name] ?? '')?.[1] : headers[name],
    )
    .find(Boolean);
}

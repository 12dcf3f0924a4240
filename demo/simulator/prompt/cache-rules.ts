// How each vendor caches prompts, as its guide says. Where a guide gives a range, this takes the worse end.
import { record, type Json } from '../json.js';
import { hasBreakpoints, isOpenai } from '../openai-rules.js';
import type { ReceivedRequest } from '../types.js';

export interface CacheRules {
  /** A shorter prefix is not cached. */
  leastTokens: number;
  /** Counted from the last use. */
  minutes: number;
  /** Present where only marked prefixes are written, and writes are reported. Elsewhere every prefix is kept. */
  breakpoints?: {
    /** The mark that the request as a whole puts on its last block. */
    last?: Json;
    /** How many positions are searched from each mark, the mark's own included. */
    lookBack: number;
  };
  /** Reads are rounded down to a multiple of this. */
  step?: number;
  /** Settings whose change ends the prefix before the instructions, or before the messages. */
  settings?: { system?: unknown; messages?: unknown };
}

/** Undefined where this request is not cached at all. */
export function cacheRulesOf(request: ReceivedRequest): CacheRules | undefined {
  const { vendor, protocol, model, body, headers } = request;
  const isRelayed = (maker: string) => vendor === 'openrouter' && model.startsWith(`${maker}/`);
  if (protocol === 'anthropic' || isRelayed('anthropic')) return claudeRules(request);
  if (isOpenai(vendor) || isRelayed('openai')) return openaiRules(request);
  if (vendor === 'gemini' || isRelayed('google'))
    return { leastTokens: model.includes('2.5') ? 2048 : 4096, minutes: 5 };
  if (vendor === 'deepseek') return { leastTokens: 64, step: 64, minutes: 120 };
  if (vendor === 'groq' && model.includes('gpt-oss')) return { leastTokens: 1024, minutes: 120 };
  // Their caches are on single servers, and only a key leads back to the same one.
  const hasKey = Boolean(body.prompt_cache_key ?? headers['x-grok-conv-id']);
  if ((vendor === 'xai' || vendor === 'mistral') && hasKey) return { leastTokens: 64, step: 64, minutes: 5 };
  return undefined;
}

/** The first match counts. */
const claudeLeastTokens: [model: RegExp, tokens: number][] = [
  [/opus-5|fable-5/, 512],
  [/opus-4[.-]7/, 2048],
  [/opus-4[.-][56]|haiku/, 4096],
];

function claudeRules({ model, body, toolChoice, effort, schema }: ReceivedRequest): CacheRules {
  const { type = 'adaptive', budget_tokens: budget } = record(body.thinking);
  return {
    leastTokens: claudeLeastTokens.find(([pattern]) => pattern.test(model))?.[1] ?? 1024,
    minutes: 5,
    breakpoints: { last: body.cache_control ? record(body.cache_control) : undefined, lookBack: 20 },
    settings: { system: [schema, body.speed], messages: [toolChoice, type, budget, effort] },
  };
}

function openaiRules({ model, body, effort, schema }: ReceivedRequest): CacheRules {
  const shared = { leastTokens: 1024, settings: { system: [schema, effort] } };
  if (!hasBreakpoints(model)) return { ...shared, step: 128, minutes: 5 };
  const { mode, ttl } = record(body.prompt_cache_options);
  return {
    ...shared,
    minutes: ttl === '12h' ? 720 : 30,
    breakpoints: { last: mode === 'explicit' ? undefined : {}, lookBack: Infinity },
  };
}

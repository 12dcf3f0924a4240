import { isRecord, parseLoosely } from './json.js';
import { digest } from './signatures.js';
import type {
  CacheUsage,
  Citation,
  ProviderToolCall,
  ReceivedRequest,
  ScriptedReply,
  Usage,
} from './types.js';

/** A script with every default filled in. Text is held as its deltas. */
export interface Answer {
  id: string;
  /** Missing when the model did not reason; empty when it did, but shows nothing. */
  reasoning?: string[];
  text: string[];
  refusal: string[];
  toolCalls: { id: string; name: string; json: string; deltas: string[]; input: unknown }[];
  providerToolCalls: (Required<ProviderToolCall> & { id: string })[];
  citations: Required<Citation>[];
  stop: NonNullable<ScriptedReply['stop']> | 'tool_calls';
  usage: Usage;
}

const callPrefixes = { responses: 'call_', chat: 'call_', anthropic: 'toolu_', gemini: '' };

export function buildAnswer(script: ScriptedReply, request: ReceivedRequest, cache: CacheUsage): Answer {
  // Ids follow from the conversation: the same streamed or not, and new at every step.
  const id = digest([request.turns, request.body.continuationToken]);
  const callId = (index: number) =>
    request.vendor === 'mistral'
      ? digest([id, index]).slice(0, 9)
      : callPrefixes[request.protocol] + digest([id, index]);
  const toolCalls = (script.toolCalls ?? []).map((call, index) => {
    const json = typeof call.arguments === 'string' ? call.arguments : JSON.stringify(call.arguments ?? {});
    const input = parseLoosely(json);
    const deltas = json.match(/.{1,12}/gsu) ?? [];
    return {
      id: call.id ?? callId(index),
      name: call.name,
      json,
      deltas,
      input: isRecord(input) ? input : {},
    };
  });
  const reasoning = script.reasoning === undefined ? undefined : deltasOf(script.reasoning);
  const text = deltasOf(script.text);
  const stop = script.stop ?? (script.refusal === undefined ? 'stop' : 'content_filter');
  const reasoningTokens =
    script.usage?.reasoningTokens ?? Math.min(estimate(reasoning), script.usage?.outputTokens ?? Infinity);
  return {
    id,
    reasoning,
    text,
    refusal: deltasOf(script.refusal),
    toolCalls,
    providerToolCalls: (script.providerToolCalls ?? []).map((call, index) => ({
      input: 'simulated input',
      output: 'simulated output',
      ...call,
      id: digest([id, 'provider', index]),
    })),
    citations: (script.citations ?? []).map(({ url, title = url }) => ({ url, title })),
    stop: stop === 'stop' && toolCalls.length ? 'tool_calls' : stop,
    usage: {
      ...inputUsage(script.usage, request, cache),
      outputTokens: reasoningTokens + estimate([...text, ...toolCalls.map((call) => call.name + call.json)]),
      reasoningTokens,
      ...script.usage,
    },
  };
}

/** A script that gives any count of the input replaces the cache's counts, which might not fit in it. */
function inputUsage(scripted: Partial<Usage> = {}, { inputTokens }: ReceivedRequest, cache: CacheUsage) {
  const isScripted =
    (scripted.inputTokens ?? scripted.cachedInputTokens ?? scripted.cacheWriteTokens) !== undefined;
  if (!isScripted) return { inputTokens, ...cache };
  const { cachedInputTokens = 0, cacheWriteTokens = 0 } = scripted;
  return {
    inputTokens: inputTokens + cachedInputTokens + cacheWriteTokens,
    cachedInputTokens,
    cacheWriteTokens,
  };
}

function deltasOf(source: string | string[] = []): string[] {
  return typeof source === 'string' ? (source.match(/\s*\S{1,24}|\s+/gu) ?? []) : source;
}

const estimate = (texts: string[] = []) => Math.ceil(texts.join('').length / 4);

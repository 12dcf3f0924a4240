import type { ProviderEvent } from '../core/events.js';
import { parseJson, type JsonObject } from '../core/json.js';
import { checkDepth } from '../core/limits.js';
import { type Citation, partsOf, textOf, type Part } from '../core/messages.js';
import type { StopReason } from '../core/reply.js';
import { sumUsage, type Usage } from '../core/usage.js';
import { claimId, digest } from './fit/names.js';
import type { FittedRequest } from './fit/request.js';
import { isFailure, vendorError } from './vendor-error.js';
import { asCount, asObject, asText } from './wire.js';

/** A part that is still arriving. For a tool call, `text` is the JSON of its arguments. */
export interface Block {
  type: 'text' | 'reasoning' | 'tool-call';
  index: number;
  text: string;
  toolId: string;
  toolName: string;
  providerData?: JsonObject;
}

type WriterRequest = Pick<FittedRequest, 'history' | 'warnings'> & Partial<Pick<FittedRequest, 'toolNames'>>;

export type Writer = ReturnType<typeof createWriter>;

/** Turns what a decoder finds into well-formed events, so that all protocols agree on them. */
export function createWriter(events: ProviderEvent[], request: WriterRequest) {
  const unfinished = new Set<Block>();
  const citations = new Map<string, Citation>();
  let usedIds: Set<string> | undefined;
  let blockCount = 0;
  let hasStarted = false;
  let hasCalls = false;

  function open(type: Block['type'], toolId = '', toolName = ''): Block {
    const block = { type, index: blockCount++, text: '', toolId, toolName };
    unfinished.add(block);
    return block;
  }

  function close(block: Block | undefined) {
    if (!block || !unfinished.delete(block)) return;
    const { type, text, providerData } = block;
    const part: Part =
      type === 'tool-call'
        ? { type, id: block.toolId, name: block.toolName, arguments: parseArguments(text) }
        : { type, text };
    if (providerData) part.providerData = providerData;
    events.push({ type: 'block-stop', blockIndex: block.index, part });
  }

  return {
    open,
    close,

    /** Every value from the vendor passes here first. */
    accept(value: JsonObject) {
      if (isFailure(value)) throw vendorError(value);
      if (!hasStarted) events.push({ type: 'message-start' });
      hasStarted = true;
    },

    openCall(id: unknown, alias: string): Block {
      const { history } = request;
      usedIds ??= new Set(history.flatMap(({ parts }) => partsOf(parts, 'tool-call').map((call) => call.id)));
      // An id that we make up follows from the request, so that streamed and whole replies are equal.
      const wanted = asText(id) || digest(history.length + alias + textOf(history.at(-1)?.parts ?? []));
      hasCalls = true;
      const toolId = claimId(usedIds, wanted, /./s);
      const toolName = request.toolNames?.get(alias) ?? alias;
      const block = open('tool-call', toolId, toolName);
      events.push({ type: 'tool-start', blockIndex: block.index, toolId, toolName });
      return block;
    },

    append(block: Block, delta: string) {
      if (!delta || !unfinished.has(block)) return;
      const { type, index: blockIndex, toolId, toolName } = block;
      block.text += delta;
      events.push(
        type === 'tool-call'
          ? { type: 'tool-input-delta', blockIndex, toolId, toolName, delta }
          : { type: type === 'text' ? 'text-delta' : 'reasoning-delta', blockIndex, delta },
      );
    },

    /** A part that does not stream. */
    add(part: Part) {
      checkArgumentDepth(part);
      events.push({ type: 'block-stop', blockIndex: blockCount++, part });
    },

    cite({ url, title }: JsonObject) {
      if (!url || typeof url !== 'string' || citations.has(url)) return;
      citations.set(url, asText(title) ? { url, title: asText(title) } : { url });
    },

    /** Whole calls mean `tool_calls`, whatever the vendor says, unless the output was cut short. */
    complete(reason: StopReason, usage: Partial<Usage>, raw: unknown) {
      unfinished.forEach(close);
      events.push({
        type: 'message-complete',
        stopReason: hasCalls && (reason === 'stop' || reason === 'other') ? 'tool_calls' : reason,
        usage: sumUsage(usage),
        citations: [...citations.values()],
        warnings: request.warnings,
        raw,
      });
    },
  };
}

export function parseArguments(json: string): unknown {
  const value = json.trim() ? parseJson(json) : {};
  checkArgumentDepth(value);
  return value === undefined ? json : (value ?? {});
}

/** The text of arguments that came as text or as a value. */
export function argumentsText(value: unknown): string {
  checkArgumentDepth(value);
  if (value == null) return '';
  return typeof value === 'string' ? value : JSON.stringify(value);
}

const checkArgumentDepth = (value: unknown) => checkDepth(value, "a tool's arguments");

/** OpenAI's two protocols count alike, under different names. */
export function openaiUsage(usage: JsonObject, input: string, output: string): Partial<Usage> {
  const inputTokens = asCount(usage[`${input}_tokens`]);
  const details = asObject(usage[`${input}_tokens_details`]);
  return {
    inputTokens,
    // Some vendors count reasoning in the total only.
    outputTokens: Math.max(asCount(usage[`${output}_tokens`]), asCount(usage.total_tokens) - inputTokens),
    cachedInputTokens: asCount(details.cached_tokens),
    cacheWriteTokens: asCount(details.cache_write_tokens),
    reasoningTokens: asCount(asObject(usage[`${output}_tokens_details`]).reasoning_tokens),
  };
}

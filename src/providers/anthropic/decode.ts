import { truncated } from '../../core/errors.js';
import { isObject, type JsonObject } from '../../core/json.js';
import type { StopReason } from '../../core/reply.js';
import { sumUsage, type Usage } from '../../core/usage.js';
import { asCount, asObject, asObjects, asText } from '../wire.js';
import { argumentsText, parseArguments, type Block, type Writer } from '../writer.js';

/** One of the vendor's blocks, rebuilt from its deltas. */
interface Entry {
  wire: JsonObject;
  block?: Block;
  /** The input of a provider tool, which is not streamed on. */
  json: string;
  citations: JsonObject[];
}

export function decodeMessage(writer: Writer, onUsage: (usage: Partial<Usage>) => void) {
  const entries = new Map<unknown, Entry>();
  const content: JsonObject[] = [];
  let message: JsonObject = {};
  let usage: JsonObject = {};
  let isComplete = false;

  function start(index: unknown, wire: JsonObject): Entry {
    const entry: Entry = { wire: { ...wire }, json: '', citations: asObjects(wire.citations) };
    stop(index);
    entries.set(index, entry);
    if (wire.type === 'tool_use') entry.block = writer.openCall(wire.id, asText(wire.name));
    else if (wire.type === 'thinking' || wire.type === 'redacted_thinking')
      entry.block = writer.open('reasoning');
    appendText(entry, asText(wire.text ?? wire.thinking));
    return entry;
  }

  function appendText(entry: Entry, text: string) {
    if (!text) return;
    entry.block ??= writer.open('text');
    writer.append(entry.block, text);
  }

  function applyDelta(entry: Entry, delta: JsonObject) {
    const text = asText(delta.text ?? delta.thinking ?? delta.partial_json);
    if (!entry.block && delta.type === 'input_json_delta') entry.json += text;
    else appendText(entry, text);
    if (delta.signature) entry.wire.signature = asText(entry.wire.signature) + asText(delta.signature);
    // This delta holds the whole summary. A block that goes back without it is ignored.
    if (delta.type === 'compaction_delta') Object.assign(entry.wire, delta, { type: 'compaction' });
    if (isObject(delta.citation)) entry.citations.push(delta.citation);
  }

  function stop(index: unknown) {
    const entry = entries.get(index);
    if (!entry) return;
    entries.delete(index);
    const { wire, block, json, citations } = entry;
    if (block?.type === 'tool-call') {
      if (!block.text) writer.append(block, argumentsText(wire.input));
      wire.input = parseArguments(block.text);
      if (wire.caller) block.providerData = { caller: wire.caller };
    } else if (block?.type === 'reasoning') {
      // Redacted thinking has `data` and no text, and goes back whole.
      if (wire.data) block.providerData = wire;
      else {
        wire.thinking = block.text;
        if (wire.signature) block.providerData = { signature: wire.signature };
      }
    } else if (block) {
      wire.text = block.text;
      if (citations.length > 0) {
        wire.citations = citations;
        block.providerData = { citations };
      }
      for (const citation of citations) writer.cite(citation);
    } else if (wire.type !== 'text') {
      if (json) wire.input = parseArguments(json);
      writer.add({
        type: 'provider-tool',
        id: asText(wire.id ?? wire.tool_use_id),
        name: asText(wire.name ?? wire.type).replace(/_tool_result$/, ''),
        ...(wire.input ? { input: wire.input } : { output: wire.content ?? null, isResult: true }),
        providerData: wire,
      });
    }
    writer.close(block);
    content.push(wire);
  }

  /** Counts are cumulative, and a later event may leave some out. */
  function update(fields: JsonObject, counts: unknown) {
    message = { ...message, ...fields };
    const given = Object.entries(asObject(counts)).filter(([, count]) => count !== null);
    usage = { ...usage, ...Object.fromEntries(given) };
    onUsage(toUsage(usage));
  }

  function readMessage(whole: JsonObject) {
    update(whole, whole.usage);
    for (const wire of asObjects(whole.content)) {
      start(-1, wire);
      stop(-1);
    }
  }

  return {
    push(this: void, event: JsonObject): boolean {
      writer.accept(event);
      const { type, index } = event;
      if (type === 'content_block_delta') {
        const entry = entries.get(index) ?? start(index, { type: 'text' });
        const delta = asObject(event.delta);
        // Nearly every event is this one, so it takes the shortest way.
        if (entry.block && delta.type === 'text_delta') writer.append(entry.block, asText(delta.text));
        else applyDelta(entry, delta);
      } else if (type === 'content_block_start') start(index, asObject(event.content_block));
      else if (type === 'content_block_stop') stop(index);
      else if (type === 'message_start') readMessage(asObject(event.message));
      else if (type === 'message_delta') update(asObject(event.delta), event.usage);
      else if (type === 'message_stop' || Array.isArray(event.content)) {
        if (event.content) readMessage(event);
        isComplete = true;
      }
      return isComplete;
    },
    finish(this: void): { message: JsonObject; usage: Usage } {
      if (!isComplete) throw truncated();
      for (const index of entries.keys()) stop(index);
      // The totals leave out what a compaction used.
      const compactions = asObjects(usage.iterations).filter(({ type }) => type === 'compaction');
      return {
        message: { ...message, content, usage },
        usage: sumUsage(...[usage, ...compactions].map(toUsage)),
      };
    },
  };
}

function toUsage(counts: JsonObject): Partial<Usage> {
  const cachedInputTokens = asCount(counts.cache_read_input_tokens);
  const cacheWriteTokens = asCount(counts.cache_creation_input_tokens);
  return {
    inputTokens: asCount(counts.input_tokens) + cachedInputTokens + cacheWriteTokens,
    outputTokens: asCount(counts.output_tokens),
    cachedInputTokens,
    cacheWriteTokens,
    reasoningTokens: asCount(asObject(counts.output_tokens_details).thinking_tokens),
  };
}

export function stopReason(message: JsonObject, warnings: string[]): StopReason {
  const reason = asText(message.stop_reason);
  const explanation = asText(asObject(message.stop_details).explanation);
  if (explanation) warnings.push(explanation);
  if (reason === 'refusal') return 'content_filter';
  if (/max_tokens|context_window/.test(reason)) return 'max_tokens';
  return /^$|end_turn|stop_sequence|tool_use/.test(reason) ? 'stop' : 'other';
}

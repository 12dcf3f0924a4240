import { truncated } from '../../core/errors.js';
import { isObject, type JsonObject } from '../../core/json.js';
import type { StopReason } from '../../core/reply.js';
import type { Decoder } from '../stream.js';
import { vendorError } from '../vendor-error.js';
import { asCount, asObject, asObjects, asText } from '../wire.js';
import { openaiUsage, type Block, type Writer } from '../writer.js';
import { joinCalls } from './calls.js';
import { splitThinking } from './think.js';

/** A whole body is read as one chunk. Blocks stay open to the end, since any of them can go on later. */
export function decodeChat(writer: Writer, warnings: string[]): Omit<Decoder, 'request'> {
  let text: Block | undefined;
  let reasoning: Block | undefined;
  let isReasoningContent = false;
  const details: JsonObject[] = [];
  let finishReason = '';
  let isRefusal = false;
  let usage: JsonObject = {};
  let raw: JsonObject | undefined;

  function addReasoning(delta: string) {
    if (!delta) return;
    reasoning ??= writer.open('reasoning');
    writer.append(reasoning, delta);
  }
  function addText(delta: string) {
    if (!delta) return;
    text ??= writer.open('text');
    writer.append(text, delta);
  }
  const addContent = splitThinking(addReasoning, addText);
  const addCall = joinCalls(writer);

  function readReasoning(message: JsonObject) {
    const fragments = asObjects(message.reasoning_details);
    if (fragments.length) reasoning ??= writer.open('reasoning');
    for (const fragment of fragments) joinDetail(details, fragment);
    isReasoningContent ||= !!message.reasoning_content;
    // Servers that send several of these send the same text in each.
    addReasoning(
      asText(message.reasoning_content) ||
        asText(message.reasoning) ||
        fragments.map((fragment) => asText(fragment.text ?? fragment.summary)).join(''),
    );
  }

  function readMessage(message: JsonObject, isWhole: boolean) {
    const { content, refusal, tool_calls: calls, annotations, images } = message;
    if (message.reasoning_content || message.reasoning || message.reasoning_details) readReasoning(message);
    if (typeof content === 'string') {
      // Once the answer has begun, no `<think>` tag can follow.
      if (text && !isRefusal) writer.append(text, content);
      else addContent(content);
    } else {
      for (const part of asObjects(content)) {
        if (part.type === 'thinking') addReasoning(thoughtsIn(part));
        else addContent(asText(part.text));
      }
    }
    if (refusal) {
      isRefusal = true;
      addText(asText(refusal));
    }
    if (calls) for (const fragment of asObjects(calls)) addCall(fragment, isWhole);
    if (annotations) for (const note of asObjects(annotations)) writer.cite(asObject(note.url_citation));
    if (images) {
      for (const image of asObjects(images)) {
        const [, mediaType, data] =
          /^data:(.+?);base64,(.*)/s.exec(asText(asObject(image.image_url).url)) ?? [];
        if (mediaType) writer.add({ type: 'media', mediaType, data });
      }
    }
  }

  return {
    push(chunk) {
      writer.accept(chunk);
      const isFirst = !raw;
      raw = chunk;
      const counts = chunk.usage ?? (chunk.x_groq && asObject(chunk.x_groq).usage);
      if (isObject(counts)) usage = counts;
      if (Array.isArray(chunk.citations)) for (const url of chunk.citations) writer.cite({ url });
      const choice: unknown = Array.isArray(chunk.choices) ? chunk.choices[0] : undefined;
      if (!isObject(choice) || choice.index) return;
      // Perplexity sends the message so far beside each delta, and an empty delta beside a whole message.
      const lacksDelta =
        !choice.delta || (isFirst && !!choice.finish_reason && !asObject(choice.delta).content);
      const isWhole = lacksDelta && !!choice.message && !text;
      readMessage(asObject(isWhole ? choice.message : choice.delta), isWhole);
      finishReason = asText(choice.finish_reason) || (isWhole ? 'stop' : finishReason);
      if (choice.error || finishReason === 'error') throw vendorError({ error: choice.error ?? {} });
    },
    end(hasEndMarker) {
      addContent();
      if (!raw || !(finishReason || hasEndMarker)) throw truncated();
      if (reasoning && (details.length || isReasoningContent)) {
        reasoning.providerData = {
          ...(details.length > 0 && { details }),
          ...(isReasoningContent && { isReasoningContent }),
        };
      }
      const reason = isRefusal ? 'content_filter' : stopReason(finishReason);
      if (reason === 'other') warnings.push(`The model stopped with "${finishReason}".`);
      const counts = openaiUsage(usage, 'prompt', 'completion');
      counts.cachedInputTokens ||= asCount(usage.prompt_cache_hit_tokens ?? usage.num_cached_tokens);
      writer.complete(reason, counts, raw);
    },
  };
}

/** A thinking part holds its text, or a list of text parts. */
function thoughtsIn({ thinking }: JsonObject): string {
  const pieces = asObjects(thinking).map((piece) => asText(piece.text));
  return asText(thinking) || pieces.join('');
}

/** OpenRouter streams each entry of `reasoning_details` in pieces, and wants it back whole. */
function joinDetail(details: JsonObject[], fragment: JsonObject) {
  const last = details.at(-1);
  const isSameEntry = last !== undefined && last.type === fragment.type && last.index === fragment.index;
  // An entry is whole once it has its data or its signature.
  if (!isSameEntry || last.data || last.signature) {
    details.push({ ...fragment });
    return;
  }
  const values = Object.entries(fragment).filter(([, value]) => value);
  const joined = values.map(([key, value]) => [
    key,
    key === 'text' || key === 'summary' ? asText(last[key]) + asText(value) : value,
  ]);
  details[details.length - 1] = { ...last, ...Object.fromEntries(joined) };
}

function stopReason(reason: string): StopReason {
  if (/length|max_tokens/.test(reason)) return 'max_tokens';
  if (/content_filter|sensitive|refusal/.test(reason)) return 'content_filter';
  return /^$|stop|eos|end_turn|tool_|function_call/.test(reason) ? 'stop' : 'other';
}

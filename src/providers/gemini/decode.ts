import { truncated } from '../../core/errors.js';
import { isObject, setOwn, type JsonObject } from '../../core/json.js';
import { limitError, limits } from '../../core/limits.js';
import type { StopReason } from '../../core/reply.js';
import { asCount, asObject, asObjects, asText } from '../wire.js';
import { argumentsText, type Block, type Writer } from '../writer.js';

/** Each chunk is a partial response, and a whole body is one chunk. It serves every request of an answer. */
export function decodeContent(writer: Writer) {
  /** The text or reasoning that the next part of its kind goes on. */
  let prose: Block | undefined;
  let call: { block: Block; args: JsonObject } | undefined;
  let reason = '';
  let token = '';
  let usage: JsonObject = {};
  let raw: JsonObject | undefined;

  function closeProse() {
    writer.close(prose);
    prose = undefined;
  }

  function closeCall() {
    if (!call) return;
    writer.append(call.block, argumentsText(call.args));
    writer.close(call.block);
    call = undefined;
  }

  function readPart(part: JsonObject) {
    const { text, functionCall, inlineData, thoughtSignature } = part;
    const signed = thoughtSignature ? { thoughtSignature } : undefined;
    if (typeof text === 'string') {
      if (!text && !signed) return;
      const type = part.thought ? 'reasoning' : 'text';
      if (prose?.type !== type || (signed && prose.providerData)) closeProse();
      prose ??= writer.open(type);
      writer.append(prose, text);
      if (signed) prose.providerData = signed;
      return;
    }
    if (!Object.keys(part).length) return;
    closeProse();
    if (isObject(functionCall)) {
      if (functionCall.name) {
        closeCall();
        call = {
          block: writer.openCall(functionCall.id, asText(functionCall.name)),
          args: asObject(functionCall.args),
        };
      }
      if (!call) return;
      call.block.providerData ??= signed;
      for (const piece of asObjects(functionCall.partialArgs)) setArgument(call.args, piece);
      if (!functionCall.willContinue) closeCall();
    } else if (isObject(inlineData)) {
      const media = { mediaType: asText(inlineData.mimeType), data: asText(inlineData.data) };
      // A thought's image is a draft.
      if (!part.thought) writer.add({ type: 'media', ...media, ...(signed && { providerData: signed }) });
    } else {
      const input = part.executableCode ?? part.toolCall;
      const output = part.codeExecutionResult ?? part.toolResponse ?? null;
      const { id, toolType = 'code_execution' } = asObject(input ?? output);
      writer.add({
        type: 'provider-tool',
        ...(!!id && { id: asText(id) }),
        name: asText(toolType).toLowerCase(),
        ...(input ? { input } : { output, isResult: true }),
        providerData: part,
      });
    }
  }

  return {
    push(this: void, chunk: JsonObject) {
      writer.accept(chunk);
      raw = chunk;
      if (isObject(chunk.usageMetadata)) usage = chunk.usageMetadata;
      if (chunk.promptFeedback && asObject(chunk.promptFeedback).blockReason) reason = 'SAFETY';
      const candidate: unknown = Array.isArray(chunk.candidates) ? chunk.candidates[0] : undefined;
      if (!isObject(candidate) || candidate.index) return;
      for (const part of asObjects(asObject(candidate.content).parts)) readPart(part);
      if (candidate.groundingMetadata) {
        for (const source of asObjects(asObject(candidate.groundingMetadata).groundingChunks)) {
          const { uri: url, title } = asObject(source.web);
          writer.cite({ url, title });
        }
      }
      reason = asText(candidate.finishReason) || reason;
      token = asText(candidate.continuationToken) || token;
    },
    /** The outcome of one request. */
    finish(this: void) {
      if (!reason) throw truncated();
      if (reason !== 'CONTINUATION') closeCall();
      const reasoningTokens = asCount(usage.thoughtsTokenCount);
      const outcome = {
        reason,
        token,
        raw,
        usage: {
          inputTokens: asCount(usage.promptTokenCount) + asCount(usage.toolUsePromptTokenCount),
          outputTokens: asCount(usage.candidatesTokenCount) + reasoningTokens,
          cachedInputTokens: asCount(usage.cachedContentTokenCount),
          reasoningTokens,
        },
      };
      reason = '';
      token = '';
      usage = {};
      return outcome;
    },
  };
}

/** Vertex streams arguments as values at paths such as `$.steps[0].name`, and strings in pieces. */
function setArgument(args: JsonObject, piece: JsonObject) {
  const steps = [...asText(piece.jsonPath).matchAll(/\.([^.[]+)|\[(\d+)\]|\[['"](.*?)['"]\]/g)];
  if (steps.length > limits.jsonDepth) throw limitError('jsonDepth', "The nesting of a tool's arguments");
  let parent: object = args;
  for (const [depth, [, name, index, quoted]] of steps.entries()) {
    // A list gets no gaps, since one huge index would make a huge list.
    const key = Array.isArray(parent)
      ? String(Math.min(Number(index) || 0, parent.length))
      : (name ?? quoted ?? index!);
    const old: unknown = Object.getOwnPropertyDescriptor(parent, key)?.value;
    const next = steps[depth + 1];
    if (next) {
      const [, , nextIndex] = next;
      const empty = nextIndex ? [] : {};
      const child = typeof old === 'object' && old !== null ? old : empty;
      setOwn(parent, key, child);
      parent = child;
    } else {
      const { stringValue: text, numberValue, boolValue } = piece;
      setOwn(parent, key, typeof text === 'string' ? asText(old) + text : (numberValue ?? boolValue ?? null));
    }
  }
}

export function stopReason(reason: string, warnings: string[]): StopReason {
  if (reason === 'STOP') return 'stop';
  if (/MAX_TOKENS|CONTINUATION/.test(reason)) return 'max_tokens';
  if (/SAFETY|RECITATION|BLOCKLIST|PROHIBITED|SPII|ARMOR/.test(reason)) return 'content_filter';
  warnings.push(`The model stopped with "${reason}".`);
  return 'other';
}

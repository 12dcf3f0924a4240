import type { ReasoningEffort } from '../../core/provider.js';
import { sumUsage, type Usage } from '../../core/usage.js';
import { isCommonImage } from '../fit/history.js';
import type { Call, Protocol } from '../provider.js';
import type { Decoder } from '../stream.js';
import { decodeContent, stopReason } from './decode.js';
import { contentBody } from './request.js';

export interface GeminiRules {
  /** Absent where the model is unknown. */
  efforts?: ReasoningEffort[];
  /** Before Gemini 3: a thinking budget, no media in results, and no schema beside tools. */
  isLegacy?: boolean;
  ignoresTemperature?: boolean;
}

/** Enough for the longest answer that the vendor allows, at 32,768 tokens a request. */
const maxContinuations = 32;

/** Gemini's generateContent protocol. */
export const generateContent = (rules: GeminiRules): Protocol => ({
  callId: /^[\w-]{1,64}$/,
  takes: (media, isResult) =>
    isResult
      ? !rules.isLegacy && !media.url && isCommonImage(media)
      : /^(image|audio|video|text)\/|^application\/(pdf|json)/.test(media.mediaType),
  begin: (call) => begin(call, rules),
});

function begin({ request, writer, post }: Call, rules: GeminiRules): Decoder {
  const body = contentBody(request, rules);
  // The model's name is encoded, so that it cannot reach another path.
  const model = encodeURIComponent(request.model.replace(/^models\//, ''));
  const path = `/models/${model}:${request.stream ? 'streamGenerateContent?alt=sse' : 'generateContent'}`;
  const { push, finish } = decodeContent(writer);

  /** The body stays the same: the vendor counts `maxOutputTokens` over all requests of one answer. */
  const hop = (count: number, spent?: Usage, continuationToken?: string): Decoder => ({
    request: post(path, { ...body, continuationToken }),
    push,
    end() {
      const { reason, token, usage: used, raw } = finish();
      const usage = sumUsage(spent, used);
      const hasTokensLeft = usage.outputTokens < (request.maxTokens ?? Infinity);
      if (reason === 'CONTINUATION' && token && hasTokensLeft && count < maxContinuations) {
        return hop(count + 1, usage, token);
      }
      writer.complete(stopReason(reason, request.warnings), usage, raw);
    },
  });
  return hop(0);
}

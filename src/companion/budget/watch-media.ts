import type { Rates, Units } from '../../client/cost/prices.js';
import { unitsOfMedia } from '../../client/cost/units.js';
import type { MediaCallContext } from '../../client/middleware.js';
import { textPart, type MediaPart } from '../../core/messages.js';
import type { Usage } from '../../core/usage.js';
import { asCount, asObject, asObjects, asText } from '../../providers/wire.js';
import type { CompanionLimits } from '../limits.js';
import { billOf, noBill, saneUsage, type Bill, type Watch } from './bill.js';
import { estimateInput, estimateText, picture, type Estimate } from './estimate.js';

/** What a media call is taken to use while the vendor has given no count. */
interface Guess {
  call: MediaCallContext;
  input: Estimate;
  outputTokens: number;
}

/** Opus, the densest format that vendors take, needs at least this for a second of sound. */
const leastBytesPerSecond = 750;

/** For vendors that count a recording in tokens. A minute of sound has its transcript beside it. */
const mostTokensPerMinute = { sound: 2500, film: 400_000 };
const mostTokensPerSpokenByte = 2;

export async function watchMedia(
  limits: CompanionLimits,
  context: MediaCallContext,
  rates: Rates = {},
): Promise<Watch> {
  if (context.method === 'voice') return watchPass(context);
  const { call, input, outputTokens } = await guess(limits, context);
  const asked = unitsOfMedia(context);
  const hasFee = billOf(rates, {}, asked).cost > 0;

  /** A guess at tokens is priced only where there is no fee to go by. Some models have a price for input alone. */
  function guessed(usage: Partial<Usage>, units: Units): Bill {
    const { cost } = hasFee ? billOf(rates, {}, units) : billOf({ output: rates.input, ...rates }, usage);
    return { ...billOf(rates, usage), cost };
  }

  const mostUnits = context.method === 'audioToText' ? { minutes: mostMinutes(context, asked) } : asked;
  const mostOutput = Math.max(outputTokens, Math.ceil(mostTokensOfRecording(context, mostUnits)));
  const most = billOf(
    { output: rates.input, ...rates },
    { inputTokens: input.most, outputTokens: mostOutput },
    mostUnits,
  );
  const usual = { inputTokens: input.likely, outputTokens };
  return {
    call,
    likely: guessed({ inputTokens: input.likely }, asked),
    most,
    ifLapsed: { bill: guessed(usual, asked), isEstimate: true },
    hasBegun: () => false,
    answered(result) {
      const units = unitsOfMedia(context, asObject(result));
      const given = saneUsage(result.usage);
      if (!given.totalTokens) return { bill: guessed(usual, units), isEstimate: true };
      const inputTokens = given.inputTokens || input.likely;
      return {
        bill: billOf(rates, { ...given, inputTokens }, units),
        isEstimate: inputTokens !== given.inputTokens,
      };
    },
    cut: () => ({ bill: guessed(usual, asked), atMost: most, isEstimate: true }),
  };
}

/** A call is charged by the minute when it ends. Its pass costs nothing, and is given only while the budgets have room. */
function watchPass(call: MediaCallContext): Watch {
  const free = { bill: noBill, isEstimate: false };
  return {
    call,
    likely: noBill,
    most: noBill,
    ifLapsed: free,
    hasBegun: () => false,
    answered: () => free,
    cut: () => free,
  };
}

async function guess(limits: CompanionLimits, call: MediaCallContext): Promise<Guess> {
  const { method, request } = call;
  if (method === 'embed' || method === 'rerank' || method === 'moderate') {
    // The base64 of a picture is not read as text.
    const text = JSON.stringify(request, (key, value: unknown) => (key === 'data' ? undefined : value));
    return { call, input: estimateText(text), outputTokens: 0 };
  }
  if (method === 'imageToText' || method === 'videoToText') {
    const maxTokens = Math.min(asCount(request.maxTokens) || Infinity, limits.maxOutputTokens);
    const parts = [...(request.media as MediaPart[]), textPart(asText(request.prompt))];
    const input = await estimateInput({ messages: [{ role: 'user', parts }] }, limits.maxInputTokens);
    return { call: { ...call, request: { ...request, maxTokens } }, input, outputTokens: maxTokens };
  }
  const count = unitsOfMedia(call).images ?? 1;
  const givenPictures = asObjects(request.images ?? [request.image]).length;
  return {
    call,
    input: { likely: 0, most: givenPictures * picture.most },
    outputTokens: count * limits.mediaCallTokens,
  };
}

function mostMinutes({ request }: MediaCallContext, { minutes = 0 }: Units): number {
  const bytes = asText(asObject(request.audio).data).length * 0.75;
  return Math.max(minutes, bytes / leastBytesPerSecond / 60);
}

function mostTokensOfRecording({ method, request }: MediaCallContext, { minutes = 0 }: Units): number {
  if (method === 'audio') return estimateText(asText(request.text)).most * mostTokensPerSpokenByte;
  return minutes * (method === 'video' ? mostTokensPerMinute.film : mostTokensPerMinute.sound);
}

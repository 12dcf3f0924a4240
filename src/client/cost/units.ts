// Counts what a call's fees are due for.
import { isObject, type JsonObject } from '../../core/json.js';
import { partsOf, type Part } from '../../core/messages.js';
import type { Step } from '../../core/reply.js';
import { asCount, asObject, asObjects, asText } from '../../providers/wire.js';
import {
  isTextCall,
  type MediaCallContext,
  type ProviderContext,
  type ProviderResult,
} from '../middleware.js';
import type { Units } from './prices.js';

/** For a film whose length is left to the vendor. Their defaults are no longer. */
const defaultFilmSeconds = 10;
const spokenCharactersPerMinute = 900;
/** 32 kbit/s, which is low for a recording of speech, so that its length is seldom taken for less than it is. */
const usualBytesPerSecond = 4000;

export function unitsOf(context: ProviderContext, result: ProviderResult): Units {
  return isTextCall(context) ? unitsOfStep(result as Partial<Step>) : unitsOfMedia(context, asObject(result));
}

export function unitsOfParts(parts: readonly Part[]): Required<Pick<Units, 'searches' | 'images'>> {
  const calls = partsOf(parts, 'provider-tool').filter(({ isResult }) => !isResult);
  const searches = calls.filter(({ name }) => isSearch(name));
  const drawings = calls.filter(({ name }) => name === 'image_generation');
  const pictures = partsOf(parts, 'media').filter(({ mediaType }) => mediaType.startsWith('image/'));
  return { searches: searches.length, images: drawings.length + pictures.length };
}

/** A search among the request's own tools has no fee. */
export const isSearch = (toolName: string): boolean =>
  /search/i.test(toolName) && !/tool_search/.test(toolName);

function unitsOfStep({ message, raw }: Partial<Step>): Units {
  const { searches, images } = unitsOfParts(message?.parts ?? []);
  // Gemini tells of its searches only beside the answer.
  const [candidate] = asObjects(asObject(raw).candidates);
  const queries = asObject(candidate?.groundingMetadata).webSearchQueries;
  return { searches: Math.max(searches, Array.isArray(queries) ? queries.length : 0), images };
}

/** Without a result, this is what the request asks for. */
export function unitsOfMedia({ method, request }: MediaCallContext, result: JsonObject = {}): Units {
  switch (method) {
    case 'image':
      return { images: Array.isArray(result.images) ? result.images.length : asCount(request.count) || 1 };
    case 'rerank':
      return { searches: 1 };
    case 'audio':
      return {
        minutes: asText(request.text).length / spokenCharactersPerMinute / (asCount(request.speed) || 1),
      };
    case 'audioToText':
      return { minutes: (asCount(result.seconds) || secondsOfRecording(request.audio)) / 60 };
    case 'video':
      // A job that is picked up was paid for when it began.
      return request.job ? {} : { minutes: (asCount(request.duration) || defaultFilmSeconds) / 60 };
    default:
      return {};
  }
}

function secondsOfRecording(audio: unknown): number {
  const data = isObject(audio) ? asText(audio.data) : '';
  return (data.length * 0.75) / (wavBytesPerSecond(data) || usualBytesPerSecond);
}

/** Zero for any other format. */
function wavBytesPerSecond(base64: string): number {
  const startOfRiff = 'UklGR';
  if (!base64.startsWith(startOfRiff) || base64.length < 48) return 0;
  const header = atob(base64.slice(0, 48));
  if (header.slice(8, 16) !== 'WAVEfmt ') return 0;
  const view = new DataView(Uint8Array.from(header, (character) => character.charCodeAt(0)).buffer);
  return view.getUint32(28, true);
}

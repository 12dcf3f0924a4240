import type { ReasoningEffort } from '../../core/provider.js';
import { isCommonImage } from '../fit/history.js';
import type { FittedRequest } from '../fit/request.js';
import type { Protocol } from '../provider.js';
import { decodeResponses } from './decode.js';
import { responsesBody } from './request.js';

export interface ResponsesRules {
  /** Absent where the model is unknown, and empty where it does not reason. */
  efforts?: ReasoningEffort[];
  /** It takes a temperature even while it reasons. */
  alwaysSamples?: boolean;
  takesCacheKey?: boolean;
  /** Adds to each body what only this vendor takes. Our declarations must not need the SDK's type for it. */
  adjust?(body: object, request: FittedRequest): void;
  path?: string;
}

/** OpenAI's Responses protocol. */
export const responses = (rules: ResponsesRules = {}): Protocol => ({
  callId: /^[\w-]{1,64}$/,
  takes: (media, isResult) =>
    isCommonImage(media) ||
    /^text\/|^application\/(pdf|msword|rtf|vnd\.)/.test(media.mediaType) ||
    (media.mediaType.startsWith('audio/') && !media.url && !isResult),
  begin: ({ request, writer, post }) => ({
    request: post(rules.path ?? '/responses', responsesBody(request, rules)),
    ...decodeResponses(writer),
  }),
});

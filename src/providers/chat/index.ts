import { merge, type JsonObject } from '../../core/json.js';
import type { ReasoningEffort } from '../../core/provider.js';
import { isCommonImage } from '../fit/history.js';
import { checkCallId } from '../fit/names.js';
import type { Protocol } from '../provider.js';
import { decodeChat } from './decode.js';
import { chatBody } from './request.js';

/** How a server differs from OpenAI's. With none set, the request suits most servers. */
export interface ChatRules {
  /** The efforts that the model takes. All are passed on where this is absent. */
  efforts?: ReasoningEffort[];
  /** The fields that ask for an effort, in place of `reasoning_effort`. */
  effortFields?: (effort: ReasoningEffort) => JsonObject;
  /** The media types that it takes: by default common images, PDF, WAV and MP3. */
  media?: RegExp;
  /** The media types that it takes by URL: by default images. */
  mediaByUrl?: RegExp;
  /** The ids that it takes for tool calls. Nine letters and digits must fit. */
  callId?: RegExp;
  /** `max_tokens` by default. OpenAI's own reasoning models want the other name. */
  maxTokensField?: 'max_tokens' | 'max_completion_tokens';
  /** Its word for a required tool choice. */
  requiredChoice?: 'required' | 'any';
  /** A forced tool choice is refused or ignored, given the effort that is sent. */
  lacksForcedChoice?: (effort: ReasoningEffort | undefined) => boolean;
  /** It has JSON mode but no schemas, so the schema goes into the instructions. */
  lacksJsonSchema?: boolean;
  /** A response format is refused beside tools, or keeps the model from calling them. */
  lacksFormatWithTools?: boolean;
  /** It refuses `stream_options`, and reports usage unasked. */
  lacksStreamOptions?: boolean;
  /** It takes system messages after the first turn. Many chat templates do not. */
  takesLateSystem?: boolean;
  /** Every assistant turn must have `reasoning_content`, if only an empty one. */
  needsReasoningContent?: boolean;
  /** A user message may not follow a tool's result. */
  needsTurnAfterResult?: boolean;
  /** How it is asked to cache a prompt: by `prompt_cache_key`, or by Claude's `cache_control`. By default it is not. */
  promptCache?: 'key' | 'marks';
}

/** OpenAI's Chat Completions protocol. */
export const chat = (rules: ChatRules = {}, path = '/chat/completions'): Protocol => ({
  callId: rules.callId ? checkCallId(rules.callId) : /^[!-~]{1,40}$/,
  takes(media, isResult) {
    if (isResult) return false;
    const { mediaType, url } = media;
    const typesByUrl = rules.mediaByUrl ?? /^image\//;
    if (url && !typesByUrl.test(mediaType)) return false;
    if (rules.media) return rules.media.test(mediaType);
    return isCommonImage(media) || /^application\/pdf|^audio\/(mpeg|mp3|(x-)?wav)/.test(mediaType);
  },
  begin({ request, writer, post }) {
    const { body, extra } = chatBody(request, rules);
    return { request: post(path, merge(body, extra)), ...decodeChat(writer, request.warnings) };
  },
});

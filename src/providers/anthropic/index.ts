import type { ReasoningEffort } from '../../core/provider.js';
import { sumUsage, type Usage } from '../../core/usage.js';
import { isCommonImage } from '../fit/history.js';
import type { Call, Protocol } from '../provider.js';
import type { Decoder } from '../stream.js';
import { asObjects } from '../wire.js';
import { decodeMessage, stopReason } from './decode.js';
import { continuedBody, messagesBody } from './request.js';

export interface AnthropicRules {
  /** Absent where the model is unknown. */
  efforts?: ReasoningEffort[];
  /** It has no `adaptive` thinking and no effort, only a budget of tokens. */
  needsBudget?: boolean;
  /** The thinking type for the effort `none`. `disabled` by default. */
  leastThinking?: 'between_tools';
  takesTemperature?: boolean;
  takesLateSystem?: boolean;
  lacksForcedChoice?: boolean;
  /** Its thinking is valid only while all that came before it is unchanged. */
  bindsThinking?: boolean;
  takesCacheMarks?: boolean;
  /** The server may not pass beta headers on. */
  lacksBetas?: boolean;
  /** For the required `max_tokens`, where the caller gives none. */
  maxTokens: number;
  path?: string;
}

const maxContinuations = 8;

/** Anthropic's Messages protocol. */
export const messages = (rules: AnthropicRules): Protocol => ({
  callId: /^[\w-]{1,64}$/,
  takes: (media) => isCommonImage(media) || media.mediaType === 'application/pdf',
  begin: (call) => begin(call, rules),
});

function begin({ request, writer, post, onUsage }: Call, rules: AnthropicRules): Decoder {
  const { body, headers } = messagesBody(request, rules);
  const leastTokens = body.thinking?.type === 'enabled' ? body.thinking.budget_tokens : 0;

  /** A long turn of provider tools pauses, and goes on when it is sent back as it stands. */
  function hop(next: typeof body, count: number, spent?: Usage): Decoder {
    const { push, finish } = decodeMessage(writer, (used) => onUsage?.(sumUsage(spent, used)));
    return {
      request: post(rules.path ?? '/messages', next, headers),
      push,
      end() {
        const { message, usage: used } = finish();
        const usage = sumUsage(spent, used);
        const { maxTokens } = request;
        const left = maxTokens === undefined ? body.max_tokens : maxTokens - usage.outputTokens;
        // Calls to the caller's tools must be answered first, and the answer lets the turn go on.
        const hasCalls = asObjects(message.content).some((block) => block.type === 'tool_use');
        const isPaused = message.stop_reason === 'pause_turn' && !hasCalls;
        if (isPaused && left > leastTokens && count < maxContinuations) {
          return hop({ ...continuedBody(next, message), max_tokens: left }, count + 1, usage);
        }
        writer.complete(isPaused ? 'max_tokens' : stopReason(message, request.warnings), usage, message);
      },
    };
  }
  return hop(body, 0);
}

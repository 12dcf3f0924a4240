import type { MediaPart, Message } from '../../core/messages.js';
import type { ProviderRequest } from '../../core/provider.js';
import { checkCallId } from '../fit/names.js';
import { fitMessages } from '../fit/history.js';
import { alternateTurns } from '../fit/turns.js';

/** What a server takes in a history. */
export interface HistoryOptions {
  /** The provider's id. Opaque data stays only in the messages that this id and the request's model wrote. */
  id: string;
  /** Whether it takes this media from the user, or with `isResult` in a tool's result. It takes none by default. */
  takes?: (media: MediaPart, isResult: boolean) => boolean;
  /** The ids that it takes for tool calls. Nine letters and digits must fit. */
  callId?: RegExp;
  /** The server's name for a tool. */
  toolName?: (name: string) => string;
  /** Its turns must alternate, and begin and end with the user's. System messages then join the instructions. */
  alternates?: boolean;
}

export interface FittedHistory {
  instructions?: string;
  messages: Message[];
  /** What was left out. Give these to the event writer's `complete`. */
  warnings: string[];
}

/**
 * A copy of a request's history that a strict server takes: no turn or text is empty, and each call has
 * exactly one result, in the `tool` message right after it. Text files become text.
 */
export function fitHistory(
  request: Pick<ProviderRequest, 'instructions' | 'messages' | 'model'>,
  { id, takes, callId = /./s, toolName = (name) => name, alternates = false }: HistoryOptions,
): FittedHistory {
  const warnings: string[] = [];
  const messages = fitMessages(request.messages, {
    id,
    model: request.model,
    takes: (media, isResult = false) => takes?.(media, isResult) ?? false,
    callId: checkCallId(callId),
    toolName,
    warnings,
  });
  const instructions = request.instructions?.trim() ? request.instructions : undefined;
  const fitted = { instructions, messages, warnings };
  if (alternates) fitted.messages = alternateTurns(fitted);
  return fitted;
}

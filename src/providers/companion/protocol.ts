import type { ErrorCode } from '../../core/errors.js';
import type { OutputEvent } from '../../core/events.js';
import type { Overflow } from '../../core/history.js';
import type { Message, ToolResultPart } from '../../core/messages.js';
import type { RemoteSettings } from '../../core/provider.js';
import type { Completion } from '../../core/reply.js';

/** Every request names it, since a cached widget outlives a deployment. */
export const protocolVersion = '1';
export const versionHeader = 'x-llm-protocol';
/** Not `Authorization`, which stays free for the site's own login. */
export const tokenHeader = 'x-llm-token';

/** The answer to `POST token`. */
export interface Grant {
  token: string;
  /** Milliseconds, so that a visitor's wrong clock does no harm. */
  expiresIn: number;
  settings: RemoteSettings;
  /** A request for a step may ask for its attachments to be kept, and may name those of earlier requests. */
  keepsAttachments?: boolean;
}

/** Under `error`, in a refusal's body and in a failed reply's last event. */
export interface WireError {
  code: ErrorCode;
  message: string;
  retryable: boolean;
  retryAfter?: number;
  /** Present where a request with less of this may pass. */
  overflow?: Overflow;
}

/** A reply is a list of these, each on one `data:` line. `after=N` leaves out the first N. */
export type WireEvent =
  | OutputEvent
  /** `message` is what counts: it alone has the seals, the tickets and the changes of middleware. */
  | ({ type: 'message-complete'; message: Message } & Completion)
  | { type: 'error'; error: WireError };

/**
 * `POST tool` and `POST voice/:id/tool` answer with a list of these where the body has `stream: true`.
 * An `error` means that tool middleware threw, which ends the run.
 */
export type ToolEvent =
  | { type: 'progress'; progress: unknown }
  | { type: 'result'; result: ToolResultPart }
  | { type: 'error'; error: WireError };

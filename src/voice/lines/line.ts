import type { MaybePromise } from '../../core/async.js';
import type { Message, ToolCall, ToolResultPart } from '../../core/messages.js';
import type { RemoteToolOptions } from '../../core/provider.js';
import type { CallChange } from '../../storage/calls/types.js';
import type { Dialect } from '../dialect.js';
import type { VoiceGrant, VoiceRequest } from '../wire.js';

export type FindDialect = (kind: string) => Promise<Dialect>;

export interface CallToolContext extends Required<RemoteToolOptions> {
  signal: AbortSignal;
  /** Gets an approval: from `decide`, or where that gives no answer from the person on the call. */
  ask(this: void, call: ToolCall, decide?: () => MaybePromise<boolean | undefined>): Promise<boolean>;
  warn(this: void, message: string): void;
}

/** Who a companion says is calling. An identity is undefined for a visitor who is anonymous or refused. */
export interface LineUser {
  /** With `refresh` it asks the companion again, and does not go by the token that it holds. */
  identify(options?: { refresh?: boolean }): Promise<string | undefined>;
  /** Hears the identity in each of the companion's answers. Call the result to stop. */
  watch(listener: (identity: string | undefined) => void): () => void;
}

/** How a call reaches its agent: in this page, or on a companion. */
export interface Line {
  /** The chat's own messages. */
  history?: readonly Message[];
  /** Where the other end knows users. A call ends when its user changes. */
  user?: LineUser;
  /** Gets a pass: for a new call, or with `request.id` for one that dropped. */
  open(request: VoiceRequest, signal: AbortSignal, findDialect: FindDialect): Promise<VoiceGrant>;
  relay?(id: string, offer: string, signal: AbortSignal): Promise<string>;
  /** A rejection ends the call, as it ends a run in text. It comes from middleware or a handler. */
  runTool(id: string, call: ToolCall, context: CallToolContext): Promise<ToolResultPart>;
  /** Where the other end keeps a record. */
  save?(id: string, change: CallChange): Promise<unknown>;
  /** Tells the other end of the calls whose end did not reach it. It never rejects, and `open` does it too. */
  closeEarlierCalls?(): Promise<void>;
}

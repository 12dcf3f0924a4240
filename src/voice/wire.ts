// The bodies of a companion's voice routes. A refusal is as on its other routes.
import type { ToolCall, ToolResultPart } from '../core/messages.js';
import type { SourceNumbering, ToolSpec, Variables } from '../core/provider.js';
import type { CallChange, CallCheckpoint } from '../storage/calls/types.js';
import type { Pass } from './dialect.js';

/** `POST voice`. The history does not pass here: the browser tells the vendor itself. */
export interface VoiceRequest {
  /** A live call of this visitor's that needs a new pass after a drop. It is not a new call. */
  id?: string;
  /** With `id`: the vendor's handle, for `MintRequest.resume`. */
  resume?: string;
  conversationId?: string;
  /** Page tools. */
  tools?: ToolSpec[];
  variables?: Variables;
}

export interface VoiceGrant {
  id: string;
  agent?: string;
  /** With an empty `url` and no `token`, the offer goes to `POST voice/:id/sdp`. */
  pass: Pass;
  /** Milliseconds from now until the call must end. */
  endsIn?: number;
  /** Whether the tools of one turn run at once. */
  concurrent?: boolean;
  /** The page tools whose names belong to server tools, or that the server's middleware hid. Their calls are relayed. */
  ignoredTools?: string[];
  /** The page tools for which the server wants approval. */
  askFirst?: string[];
}

/** `POST voice/:id/sdp`: the offer, and in the same shape the answer. */
export interface VoiceSdp {
  sdp: string;
}

/** `POST voice/:id/tool`, for any call that names no page tool. It may be repeated after a lost answer, also once the call is over. */
export interface VoiceToolRequest {
  /** With the tool's own name, not its alias. */
  call: ToolCall;
  /** Set on the second request, once the visitor has agreed. A declined call is not sent again. */
  isApproved?: boolean;
  numbering?: SourceNumbering;
}

/** With `stream: true` in the request, a run is answered as a stream of `ToolEvent`s instead. */
export type VoiceToolAnswer = { result: ToolResultPart } | { needsApproval: true };

/** `POST voice/:id/transcript`. Any JSON answers it. */
export type VoiceTranscriptRequest = CallCheckpoint;

/**
 * `POST voice/:id/close`, to be applied by `changeCallRecord`. Any JSON answers it. It may be repeated,
 * and it comes with a `summary` alone, and no `end`, when the page sets one during or after the call.
 */
export type VoiceCloseRequest = CallChange;

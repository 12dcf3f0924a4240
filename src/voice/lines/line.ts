import type { Message, ToolCall, ToolResultPart } from '../../core/messages.js';
import type { CallChange } from '../../storage/calls/types.js';
import type { Dialect } from '../dialect.js';
import type { VoiceGrant, VoiceRequest } from '../wire.js';

/** How a call reaches its agent: in this page, or on a companion. */
export interface Line {
  /** The chat's own messages. */
  history?: readonly Message[];
  /** Gets a pass: for a new call, or with `request.id` for one that dropped. */
  open(
    request: VoiceRequest,
    signal: AbortSignal,
    findDialect: (kind: string) => Promise<Dialect>,
  ): Promise<VoiceGrant>;
  relay?(id: string, offer: string, signal: AbortSignal): Promise<string>;
  /** Gives undefined for a call that was declined. `ask` asks the person on the call. */
  runTool(
    id: string,
    call: ToolCall,
    signal: AbortSignal,
    ask: (call: ToolCall) => Promise<boolean>,
  ): Promise<ToolResultPart | undefined>;
  /** Where the other end keeps a record. */
  save?(id: string, change: CallChange): Promise<unknown>;
}

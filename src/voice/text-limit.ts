import { cutText } from '../core/cut-text.js';
import type { ToolCall } from '../core/messages.js';
import type { RecordedToolCall } from '../storage/calls/types.js';

/** Characters in a call's context, a typed turn or a tool's result. It fits every vendor, and a data channel. */
export const maxText = 32_000;

/** The most earlier turns that a vendor is told. */
export const maxTurns = 100;

/** Characters of a tool's result that a record keeps, in the page and on a companion. */
const recordedLength = 2000;

export const toRecordedCall = (call: ToolCall, result: string, isError?: boolean): RecordedToolCall => ({
  ...call,
  result: cutText(result, recordedLength),
  ...(isError && { isError }),
});

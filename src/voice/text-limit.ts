import { cutText } from '../core/cut-text.js';
import { textOf, type ToolCall, type ToolResultPart } from '../core/messages.js';
import { outcomeOf } from '../core/tool-outcome.js';
import type { RecordedToolCall } from '../storage/calls/types.js';

/** Characters in a call's context, a typed turn or a tool's result. It fits every vendor, and a data channel. */
export const maxText = 32_000;

/** The most earlier turns that a vendor is told. */
export const maxTurns = 100;

/** Characters of a tool's result that a record keeps, in the page and on a companion. */
const recordedLength = 2000;

export function toRecordedCall(
  call: ToolCall,
  result: ToolResultPart,
  text = textOf(result.parts),
): RecordedToolCall {
  const recorded = { ...call, result: cutText(text, recordedLength) };
  const outcome = outcomeOf(result);
  if (outcome === 'done') return recorded;
  return outcome === 'failed' ? { ...recorded, isError: true } : { ...recorded, isError: true, outcome };
}

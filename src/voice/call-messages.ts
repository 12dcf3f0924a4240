import { textMessage, type Message } from '../core/messages.js';
import { leftResult } from '../core/tool-outcome.js';
import type { CallRecord, RecordedToolCall, TranscriptTurn } from '../storage/calls/types.js';

export type CallMessage = Message & { state?: 'stopped' };

/** A call's turns, with each tool call where it was made. */
export function transcriptMessages({ transcript, toolCalls }: CallRecord): CallMessage[] {
  const turns = transcript.map((turn) => [turnMessage(turn)]);
  const places: CallMessage[][] = [[], ...turns];
  for (const call of placed(toolCalls))
    places[Math.min(call.afterTurns ?? 0, transcript.length)]!.push(...toolMessages(call));
  return places.flat();
}

/** A summary may leave out or bend what the tools did, so their calls and results go before it. */
export function summaryMessages({ toolCalls }: CallRecord, summary: string): CallMessage[] {
  return [...placed(toolCalls).flatMap(toolMessages), textMessage('assistant', summary)];
}

/** A record of version 1 has neither the places nor the whole results of its tool calls. */
const placed = (calls: RecordedToolCall[]) => calls.filter(({ afterTurns }) => afterTurns !== undefined);

function turnMessage({ role, content, isInterrupted }: TranscriptTurn): CallMessage {
  const message = textMessage(role, content);
  return isInterrupted && role === 'assistant' ? { ...message, state: 'stopped' } : message;
}

/** A call has no result where its tab died, and nobody knows how far it came. */
function toolMessages({ id, name, arguments: input, fullResult }: RecordedToolCall): CallMessage[] {
  return [
    { role: 'assistant', parts: [{ type: 'tool-call', id, name, arguments: input }] },
    { role: 'tool', parts: [fullResult ?? leftResult(id)] },
  ];
}

import { textOf, textPart, type ToolOutcome, type ToolResultPart } from './messages.js';

// What a model is told of a call that gave no result. Version 1 stored only these words, so they never change.
const wordsFor = {
  declined: 'The user declined this call.',
  cancelled: 'This call was cancelled before it gave a result.',
} as const;

const wordsForLeft = 'This call was interrupted. It may or may not have taken effect.';

const interruptions = {
  expired: 'This call has expired. If it was begun earlier, it may have taken effect.',
  lost: 'This call was begun, but its outcome is not known.',
  stopped: 'The tool was stopped before it gave a result.',
} as const;

export const errorResult = (
  callId: string,
  text: string,
  outcome: Exclude<ToolOutcome, 'done'> = 'failed',
): ToolResultPart => ({ type: 'tool-result', callId, parts: [textPart(text)], isError: true, outcome });

export const unansweredResult = (callId: string, outcome: keyof typeof wordsFor): ToolResultPart =>
  errorResult(callId, wordsFor[outcome], outcome);

/** For a call that may have been begun by a page that was then stopped or lost. */
export const leftResult = (callId: string): ToolResultPart =>
  errorResult(callId, wordsForLeft, 'interrupted');

/** For a call that was still open when its run was stopped or lost. */
export const cutOffResult = (callId: string, wasBegun: boolean): ToolResultPart =>
  wasBegun ? leftResult(callId) : unansweredResult(callId, 'cancelled');

/** For a call that may have been begun on a companion. */
export const interruptedResult = (callId: string, how: keyof typeof interruptions): ToolResultPart =>
  errorResult(callId, interruptions[how], 'interrupted');

/** How a call ended, also for a result that has no `outcome`, such as one that an earlier release stored. */
export function outcomeOf({ isError, outcome, parts }: ToolResultPart): ToolOutcome {
  if (!isError) return 'done';
  if (outcome && outcome !== 'done') return outcome;
  const text = textOf(parts);
  if (text === wordsFor.declined) return 'declined';
  if (text === wordsFor.cancelled) return 'cancelled';
  const wordsOfInterruption = [wordsForLeft, ...Object.values(interruptions)];
  return wordsOfInterruption.includes(text) ? 'interrupted' : 'failed';
}

import { textOf, textPart, type ToolOutcome, type ToolResultPart } from './messages.js';

/** What a model is told of a call that gave no result of its own. Version 1 stored only these words, so they never change. */
const wordsFor = {
  declined: 'The user declined this call.',
  cancelled: 'This call was cancelled before it gave a result.',
  interrupted: 'This call was interrupted. It may or may not have taken effect.',
} as const;

export type UnansweredOutcome = keyof typeof wordsFor;

/** What a companion says of a run that was begun and gave no result. These never change either. */
export const interruptions = {
  expired: 'This call has expired. If it was begun earlier, it may have taken effect.',
  lost: 'This call was begun, but its outcome is not known.',
  stopped: 'The tool was stopped before it gave a result.',
} as const;

export const errorResult = (
  callId: string,
  text: string,
  outcome: Exclude<ToolOutcome, 'done'> = 'failed',
): ToolResultPart => ({ type: 'tool-result', callId, parts: [textPart(text)], isError: true, outcome });

export const unansweredResult = (callId: string, outcome: UnansweredOutcome): ToolResultPart =>
  errorResult(callId, wordsFor[outcome], outcome);

/** How a call ended, also for a result that has no `outcome`, such as one that an earlier release stored. */
export function outcomeOf({ isError, outcome, parts }: ToolResultPart): ToolOutcome {
  if (!isError) return 'done';
  if (outcome && outcome !== 'done') return outcome;
  const text = textOf(parts);
  if (text === wordsFor.declined) return 'declined';
  if (text === wordsFor.cancelled) return 'cancelled';
  const wordsOfInterruption: string[] = [wordsFor.interrupted, ...Object.values(interruptions)];
  return wordsOfInterruption.includes(text) ? 'interrupted' : 'failed';
}

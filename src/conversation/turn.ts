import { openCalls, partsOf, type Message, type ToolCall, type ToolResultPart } from '../core/messages.js';
import { cutOffResult } from '../core/tool-outcome.js';
import type { Thread } from './thread.js';
import type { ActiveCall, StoredMessage } from '../storage/conversations/types.js';
import type { ConversationMessage } from './types.js';

/** The last message but for the results that follow it. */
export const lastTurn = ({ path }: Thread): ConversationMessage | undefined =>
  path.findLast((message) => message.role !== 'tool');

export function setCallState(thread: Thread, id: string, call?: Omit<ActiveCall, 'id'>): void {
  const turn = lastTurn(thread);
  const calls = turn?.activeCalls?.filter((each) => each.id !== id) ?? [];
  if (call) calls.push({ id, ...call });
  if (turn) thread.update(turn, { activeCalls: calls.length ? calls : undefined });
}

/** A step's results share one message, in the order of the calls, as they do in the loop. */
export function addResult(thread: Thread, result: ToolResultPart): void {
  setCallState(thread, result.callId);
  const last = thread.path.at(-1);
  if (last?.role !== 'tool') return void thread.add({ role: 'tool', parts: [result] });
  const order = partsOf(lastTurn(thread)?.parts ?? [], 'tool-call').map((call) => call.id);
  const parts = [...partsOf(last.parts, 'tool-result'), result];
  thread.update(last, { parts: parts.sort((a, b) => order.indexOf(a.callId) - order.indexOf(b.callId)) });
}

/** A message that is no result passes over the calls that are open. */
export function addMessage(
  thread: Thread,
  fields: Message & Partial<StoredMessage>,
  beside?: ConversationMessage,
): void {
  if (fields.role !== 'tool') closeCalls(thread);
  else for (const { callId } of partsOf(fields.parts, 'tool-result')) setCallState(thread, callId);
  thread.add(fields, beside);
}

export const stateOfCall = (thread: Thread, id: string): ActiveCall['state'] | undefined =>
  lastTurn(thread)?.activeCalls?.find((call) => call.id === id)?.state;

/** Gives open calls an error result, since the next run would execute them. */
export function closeCalls(thread: Thread): void {
  const turn = lastTurn(thread);
  for (const call of openCalls(thread.path)) closeCall(thread, call);
  if (turn?.state === 'approval') thread.update(turn, { state: 'stopped' });
}

/** Leaves open the calls that a companion runs at most once, and those that wait for the user. */
function closeUnsafeCalls(thread: Thread): void {
  for (const call of openCalls(thread.path)) {
    const state = stateOfCall(thread, call.id);
    const isSafe = call.ticket !== undefined || state === 'approval' || state === 'waiting';
    if (!isSafe) closeCall(thread, call);
  }
}

function closeCall(thread: Thread, { id }: ToolCall): void {
  const wasBegun = stateOfCall(thread, id) === 'running';
  addResult(thread, cutOffResult(id, wasBegun));
}

/** Whether the last reply has an answer or a tool's run that a companion may have, and would give without doing it twice. */
export function canPickUp(thread: Thread): boolean {
  const { resumeId, requestId } = lastTurn(thread) ?? {};
  const wasBegun = ({ id }: ToolCall) => stateOfCall(thread, id) === 'running';
  return Boolean(resumeId ?? requestId) || openCalls(thread.path).some(wasBegun);
}

export const endRun = (thread: Thread): void => thread.set({ isRunning: false, isStopping: undefined });

/** For a turn whose tab is gone. */
export function markInterrupted(thread: Thread): void {
  const last = thread.path.at(-1);
  const hadEnded = last?.stopReason !== undefined && !openCalls([last]).length;
  const ending: Ending = thread.info.isStopping
    ? { state: 'stopped' }
    : { state: 'interrupted', keepsPlace: true };
  if (!hadEnded) endEarly(thread, ending);
  endRun(thread);
}

/** For a turn whose tab is gone: gives true where it can go on with nothing done twice, and otherwise ends it. */
export function settleLeftReply(thread: Thread): boolean {
  const { role, parts, resumeId, stopReason } = thread.path.at(-1) ?? {};
  const awaitsAnswer = role !== 'assistant' || (stopReason === undefined && !parts?.length);
  const hasOpenCalls = () => openCalls(thread.path).length > 0;
  const needsNoTool = resumeId !== undefined || (awaitsAnswer && !hasOpenCalls());
  if (needsNoTool && !thread.info.isStopping) return true;
  markInterrupted(thread);
  // The calls that are still open are those that a companion runs at most once, so they are safe to repeat.
  return hasOpenCalls() && lastTurn(thread)?.state !== 'approval';
}

export interface Ending extends Pick<StoredMessage, 'state' | 'error'> {
  /** A companion may still have the answer, so the ids by which it is picked up stay. */
  keepsPlace?: boolean;
}

/** Marks a reply that did not finish, and leaves a history that a model accepts. */
export function endEarly(thread: Thread, { state, error, keepsPlace }: Ending): void {
  let turn = lastTurn(thread);
  if (turn?.role !== 'assistant') turn = thread.add({ role: 'assistant', parts: [] });
  const wasWriting = turn.state === 'streaming';
  const mayPickUp = keepsPlace && (turn.resumeId !== undefined || !turn.parts.length);
  // The calls of an answer that is not whole have not run, and they come again when it is picked up.
  if (mayPickUp) thread.update(turn, { parts: turn.parts.filter(({ type }) => type !== 'tool-call') });
  else thread.update(turn, { resumeId: undefined, requestId: undefined });

  if (wasWriting || state === 'stopped') closeCalls(thread);
  else closeUnsafeCalls(thread);
  const activeCalls = wasWriting ? undefined : lastTurn(thread)?.activeCalls;
  const isAsking = state === 'interrupted' && activeCalls?.some((call) => call.state === 'approval');
  thread.update(turn, { state: isAsking ? 'approval' : state, error, activeCalls });
}

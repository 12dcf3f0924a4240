import { sumUsage } from '../../core/usage.js';
import type { CallChange, CallCheckpoint, CallRecord } from './types.js';

export const defaultAbandonAfterMs = 3_600_000;

export type CallOrigin = Pick<CallRecord, 'id' | 'owner' | 'agent' | 'conversationId' | 'provider' | 'model'>;

export const newCallRecord = (origin: CallOrigin, now = Date.now()): CallRecord => ({
  ...origin,
  state: 'active',
  transcript: [],
  toolCalls: [],
  usage: sumUsage(),
  startedAt: now,
  updatedAt: now,
  durationMs: 0,
  revision: 0,
});

/**
 * The record after a change, or the same object where the change is stale. Whoever stores the step
 * from `active` to `completed`, atomically, is the one who announces it.
 */
export function changeCallRecord(
  old: CallRecord,
  { checkpoint, end, summary }: CallChange,
  now = Date.now(),
): CallRecord {
  let record = old;
  const isActive = old.state === 'active';
  const timing = { updatedAt: now, durationMs: now - old.startedAt };
  if (isActive && checkpoint && checkpoint.revision > old.revision) {
    record = { ...withCheckpoint(record, checkpoint), ...timing };
  }
  if (isActive && end) {
    record = { ...record, state: 'completed', endReason: end.reason };
    // Nobody was on an abandoned call after its last checkpoint, so its times stay.
    if (end.reason !== 'abandoned') record = { ...record, ...timing };
  }
  if (end?.reason === 'error') record = { ...record, state: 'failed', error: end.error };
  return summary === undefined ? record : { ...record, summary };
}

function withCheckpoint(old: CallRecord, checkpoint: CallCheckpoint): CallRecord {
  const { revision, from, usage } = checkpoint;
  const transcript = [...old.transcript.slice(0, from), ...checkpoint.transcript];
  const callsById = new Map([...old.toolCalls, ...checkpoint.toolCalls].map((call) => [call.id, call]));
  return { ...old, revision, usage, transcript, toolCalls: [...callsById.values()] };
}

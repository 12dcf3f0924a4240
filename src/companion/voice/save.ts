import { changeCallRecord } from '../../storage/calls/record.js';
import type { CallChange } from '../../storage/calls/types.js';
import { smallBodyBytes } from '../body-memory.js';
import { readBody, type SizeLimit } from '../body.js';
import type { Caller, Visit } from '../context.js';
import { replyKey, requestStop } from '../replies/control.js';
import type { StoredCall } from './ledger.js';
import { editCall, enterCall, fits, recordIsFull } from './own-call.js';

/** `POST voice/:id/transcript`. */
export async function saveCheckpoint(visit: Visit, id: string): Promise<Response> {
  const { caller } = await enterCall(visit, id);
  return save(visit, caller, id, {
    checkpoint: await readBody(visit, visit.schemas.checkpoint, sizeLimit(visit)),
  });
}

/** `POST voice/:id/close`. It may be repeated. */
export async function closeCall(visit: Visit, id: string): Promise<Response> {
  const { caller } = await enterCall(visit, id);
  return save(visit, caller, id, await readBody(visit, visit.schemas.close, sizeLimit(visit)));
}

/** More than a record takes, so that the close of a call that has outgrown its record is still read. */
function sizeLimit({ limits }: Pick<Visit, 'limits'>): SizeLimit {
  const bytes = limits.callRecordBytes * 2 + smallBodyBytes;
  return { bytes, name: 'callRecordBytes' };
}

async function save(
  { calls, store, limits, keepAlive }: Pick<Visit, 'calls' | 'store' | 'limits' | 'keepAlive'>,
  caller: Caller,
  id: string,
  change: CallChange,
): Promise<Response> {
  let isTooLarge = false;
  const { old, now } = await editCall(calls, id, (call) => {
    const changed = applyChange(call, change);
    isTooLarge = !!(change.checkpoint ?? change.summary) && changed !== call && !fits(limits, changed);
    // The call ends all the same, with what it had.
    return isTooLarge ? applyChange(call, { end: change.end }) : changed;
  });

  const { record } = now;
  const { from = 0, transcript: turns = [] } = change.checkpoint ?? {};
  if (record.revision > old.record.revision && turns.length)
    keepAlive(calls.ledger.announce({ type: 'transcript-delta', record, from, turns }));
  if (record.state === 'active') await calls.ledger.renewPlace(old);
  keepAlive((await calls.ledger.conclude(old, now)).aftermath);
  if (change.end && record.toolCalls.some((call) => now.ran.includes(call.id) && call.result === undefined))
    keepAlive(requestStop({ store, limits }, replyKey(caller, id)));
  if (isTooLarge) throw recordIsFull(limits);
  return Response.json({ state: record.state, revision: record.revision });
}

/** A page cannot rewrite what the server knows better: its tool runs, its summary, or how a call ended. */
function applyChange(call: StoredCall, { checkpoint, end, summary }: CallChange): StoredCall {
  const record = changeCallRecord(call.record, {
    checkpoint: checkpoint && {
      ...checkpoint,
      toolCalls: checkpoint.toolCalls.filter(({ id }) => !call.ran.includes(id)),
    },
    end: call.record.state === 'active' ? end : undefined,
    summary: call.hasServerSummary ? undefined : summary,
  });
  return record === call.record ? call : { ...call, record };
}

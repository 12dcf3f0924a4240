import { authenticate } from '../access.js';
import { accountOf } from '../budget/counters.js';
import { countOtherRequest } from '../budget/requests.js';
import type { Caller, Visit } from '../context.js';
import type { CompanionLimits } from '../limits.js';
import { Refusal } from '../refusal.js';
import type { Calls } from './calls.js';
import type { StoredCall } from './ledger.js';

/** The start of every route of a call. */
export async function enterCall(visit: Visit, id: string): Promise<{ caller: Caller; call: StoredCall }> {
  const caller = await authenticate(visit);
  await countOtherRequest(accountOf(visit, caller));
  return { caller, call: await findOwnCall(visit.calls, caller, id) };
}

/** Another's call is refused just as one that does not exist. */
export async function findOwnCall(calls: Calls, caller: Caller, id: string): Promise<StoredCall> {
  const call = await calls.ledger.read(id);
  if (call?.key === caller.key && call.record.agent === caller.agent) return call;
  throw noSuchCall();
}

/** Changes a call atomically. `change` refuses by throwing. */
export async function editCall(calls: Calls, id: string, change: (call: StoredCall) => StoredCall) {
  const { old, now } = await calls.ledger.edit(id, change);
  if (!old || !now) throw noSuchCall();
  return { old, now };
}

export const isLive = ({ record, endsAt }: StoredCall): boolean =>
  record.state === 'active' && Date.now() < endsAt;

export const callIsOver = (): Refusal => new Refusal(409, 'invalid_request', 'The call is over.');

export const fits = (limits: CompanionLimits, { record }: StoredCall): boolean =>
  new TextEncoder().encode(JSON.stringify(record)).length <= limits.callRecordBytes;

export const recordIsFull = (limits: CompanionLimits): Refusal =>
  new Refusal(413, 'limit', `The call's record would be over the limit of ${limits.callRecordBytes} bytes.`);

const noSuchCall = () => new Refusal(404, 'invalid_request', 'There is no such call.');

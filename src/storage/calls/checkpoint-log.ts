// A record holds all of its call, so a checkpoint is stored beside it and not in it, and costs the same however long the call.
import { key, type Transaction } from '../database/database.js';
import { changeCallRecord } from './record.js';
import type { CallCheckpoint, CallRecord } from './types.js';

interface LoggedCheckpoint {
  checkpoint: CallCheckpoint;
  time: number;
}

export interface CallRows {
  /** Records by id, and by id and revision the checkpoints that they lack. Deleting a record's key deletes those too. */
  calls: CallRecord | LoggedCheckpoint;
}

type Rows = Transaction<CallRows>;

/** `known` is the record as this tab last wrote it. It saves the reading where nothing has been stored since. */
export async function readCall(rows: Rows, id: string, known?: CallRecord): Promise<CallRecord | undefined> {
  const from = known?.id === id ? known : undefined;
  const log = (await rows.range('calls', key(id, from?.revision ?? 0), key(id))) as LoggedCheckpoint[];
  // Whoever stores the record whole removes its log.
  if (from && log[0]?.checkpoint.revision !== from.revision) return readCall(rows, id);
  const start = from ?? ((await rows.get('calls', key(id))) as CallRecord | undefined);
  return start && log.reduce((record, each) => changeCallRecord(record, each, each.time), start);
}

/** The record is stored whole each time that its revision has doubled, which keeps the log from outgrowing it. */
export const isLogged = (old: CallRecord, record: CallRecord): boolean =>
  Math.clz32(old.revision) === Math.clz32(record.revision);

// A run is a summary and a row for each step and call, so a write costs the same in any length of run.
import { sumUsage } from '../../core/usage.js';
import { key, type Transaction } from '../database/database.js';
import type { RecordedError, RunFilter, RunRecord, RunSummary, StepRecord, ToolCallRecord } from './types.js';

export type Entry = StepRecord | ToolCallRecord;

export interface Tables {
  /** By id. */
  runs: RunSummary;
  /** Newest first: of all runs, of each conversation and of each agent. */
  lists: RunSummary;
  /** Ids, oldest first. */
  ages: string;
  /** The unfinished runs, by id, and who is writing each. */
  active: { id: string; writer: string };
  /** By run, in the order that they began. */
  entries: Entry;
  /** By run and id. Bytes, since Safari's private mode refuses a Blob. */
  files: Uint8Array<ArrayBuffer>;
  /** One row, for all runs. */
  sizes: { runs: number; bytes: number };
}

export const tableNames = ['runs', 'lists', 'ages', 'active', 'entries', 'files', 'sizes'];

export interface Retention {
  maxRuns: number;
  maxSize: number;
  ttl: number;
}

type Open = Transaction<Tables>;

const endOfTime = 9e15;
const batchSize = 200;

export const isActive = ({ state }: Pick<RunSummary, 'state'>) =>
  state === 'pending' || state === 'processing';

export const interruption: RecordedError = {
  code: 'interrupted',
  message: 'It was cut off before it ended.',
};

export const cursorOf = ({ startedAt, sequence, id }: RunSummary) =>
  key(endOfTime - startedAt, endOfTime - sequence, id);

const ageOf = ({ startedAt, sequence, id }: RunSummary) => key(startedAt, sequence, id);

/** Stores a summary in place of `old`, with all that is derived from it. */
export async function putRun(tables: Open, run: RunSummary, old?: RunSummary, writer = ''): Promise<void> {
  const { id } = run;
  await Promise.all([
    tables.put('runs', key(id), run),
    ...listKeys(run).map((each) => tables.put('lists', each, run)),
    old ? undefined : tables.put('ages', ageOf(run), id),
    isActive(run) ? tables.put('active', key(id), { id, writer }) : tables.delete('active', key(id)),
    resize(tables, old ? 0 : 1, run.bytes - (old?.bytes ?? 0)),
  ]);
}

export async function deleteRun(tables: Open, id: string): Promise<void> {
  const run = await tables.get('runs', key(id));
  if (!run) return;
  await Promise.all([
    ...(['runs', 'active', 'entries', 'files'] as const).map((table) => tables.delete(table, key(id))),
    ...listKeys(run).map((each) => tables.delete('lists', each)),
    tables.delete('ages', ageOf(run)),
    resize(tables, -1, -run.bytes),
  ]);
}

export async function readRun(tables: Open, id: string): Promise<RunRecord | undefined> {
  const [run, stored] = await Promise.all([tables.get('runs', key(id)), tables.range('entries', key(id))]);
  if (!run) return undefined;
  const entries = stored.map((entry): Entry =>
    isActive(entry) && !isActive(run) ? { ...entry, state: 'failed', error: interruption } : entry,
  );
  const record: RunRecord = { ...run, steps: [], toolCalls: [] };
  for (const entry of entries) {
    // A call belongs to the step before it, which on a companion was recorded by another request.
    const step = record.steps.length - 1;
    const hasStep = run.kind === 'chat' && step >= 0;
    if (entry.type === 'step') record.steps.push(entry);
    else record.toolCalls.push(hasStep ? { ...entry, step } : entry);
  }
  return record;
}

/** Gives `visit` the matching runs, newest first, until it returns false. */
export async function scan(
  tables: Open,
  { conversationId, agent, state, since = 0, until = endOfTime, cursor }: RunFilter & { cursor?: string },
  visit: (run: RunSummary) => unknown,
): Promise<void> {
  const list =
    conversationId !== undefined
      ? key('conversation', conversationId)
      : agent !== undefined
        ? key('agent', agent)
        : key('all');
  const at = (time: number) => list + key(Math.min(Math.max(endOfTime - time, 0), endOfTime));
  const newest = at(Math.ceil(+until) - 1);
  const oldest = at(Math.ceil(+since));
  let from = cursor && list + cursor >= newest ? `${list}${cursor}\0` : newest;
  while (from.slice(0, oldest.length) <= oldest) {
    const runs = await tables.range('lists', from, oldest, batchSize);
    for (const run of runs) {
      const matches = (agent ?? run.agent) === run.agent && (state ?? run.state) === run.state;
      if (matches && visit(run) === false) return;
    }
    if (runs.length < batchSize) return;
    from = `${list}${cursorOf(runs.at(-1)!)}\0`;
  }
}

export async function sumRuns(tables: Open, filter: RunFilter) {
  const totals = { runs: 0, usage: sumUsage() };
  await scan(tables, filter, (run) => {
    totals.runs++;
    totals.usage = sumUsage(totals.usage, run.usage);
  });
  return totals;
}

/** Deletes the oldest finished runs until the rest are within bounds, and gives their ids. */
export async function prune(tables: Open, { maxRuns, maxSize, ttl }: Retention): Promise<string[]> {
  const deleted: string[] = [];
  for (let from = ''; ;) {
    const [[id], size] = await Promise.all([tables.range('ages', from, '', 1), tables.get('sizes', '')]);
    const run = id === undefined ? id : await tables.get('runs', key(id));
    if (!run || !size) return deleted;
    if (size.runs <= maxRuns && size.bytes <= maxSize && Date.now() - run.startedAt <= ttl) return deleted;
    from = `${ageOf(run)}\0`;
    if (isActive(run)) continue;
    await deleteRun(tables, run.id);
    deleted.push(run.id);
  }
}

async function resize(tables: Open, runs: number, bytes: number): Promise<void> {
  if (!runs && !bytes) return;
  const size = (await tables.get('sizes', '')) ?? { runs: 0, bytes: 0 };
  await tables.put('sizes', '', { runs: size.runs + runs, bytes: size.bytes + bytes });
}

function listKeys(run: RunSummary): string[] {
  const lists = [key('all')];
  if (run.conversationId !== undefined) lists.push(key('conversation', run.conversationId));
  if (run.agent !== undefined) lists.push(key('agent', run.agent));
  return lists.map((list) => list + cursorOf(run));
}

import { key, largestKeyNumber, rowLimit, type Database, type Transaction } from '../database/database.js';
import { createTables, indexedDatabase, type DatabaseOptions } from '../database/indexed.js';
import { memoryDatabase } from '../database/memory.js';
import { isLogged, readCall, type CallRows } from './checkpoint-log.js';
import { partingNotes, type PartingNotes } from './parting-notes.js';
import { changeCallRecord, defaultAbandonAfterMs } from './record.js';
import type { CallChange, CallCheckpoint, CallRecord, CallStore, CallStoreOptions } from './types.js';

interface Tables extends CallRows {
  /** Ids, newest first, under each query that finds them. */
  lists: string;
  /** The ids of the active calls, whoever owns them. */
  active: string;
}

/** Call records that outlive the page, in a database of their own. */
export function indexedDbCallStore(options: DatabaseOptions & CallStoreOptions = {}): CallStore {
  const { name = 'llm-elements-calls', openTimeout } = options;
  const database = indexedDatabase<Tables>(name, [createTables('calls', 'lists', 'active')], openTimeout);
  return createStore(database, options, partingNotes(name));
}

export const memoryCallStore = (options: CallStoreOptions = {}): CallStore =>
  createStore(memoryDatabase(), options);

function createStore(
  database: Database<Tables>,
  { abandonAfterMs = defaultAbandonAfterMs, onCompleted }: CallStoreOptions,
  notes?: PartingNotes,
): CallStore {
  let lastWritten: CallRecord | undefined;

  /** One transaction decides, so only one of several tabs sees a call complete. `checkpoint` is given where that is all of the change. */
  async function apply(id: string, change: (old: CallRecord) => CallRecord, checkpoint?: CallCheckpoint) {
    const { old, record } = await database.transact('readwrite', async (tables) => {
      const old = await readCall(tables, id, lastWritten);
      const record = old && change(old);
      if (!record || record === old) return { old, record };
      if (checkpoint && isLogged(old, record))
        await tables.put('calls', key(id, record.revision), { checkpoint, time: record.updatedAt });
      else await replace(tables, old, record);
      return { old, record };
    });
    lastWritten = checkpoint && record;
    const hasCompleted = old?.state === 'active' && record?.state === 'completed';
    if (record !== old) database.announce(id);
    // The listener runs apart from this write, so that one which throws does not make the write seem to fail.
    if (hasCompleted) void Promise.resolve(record).then(onCompleted);
    return { record, hasCompleted };
  }

  async function write(id: string, change: CallChange, time?: number) {
    const checkpoint = (change.end ?? change.summary) === undefined ? change.checkpoint : undefined;
    const { record } = await apply(id, (old) => changeCallRecord(old, change, time), checkpoint);
    if (change.end) notes?.remove(id);
    return record;
  }

  /** A note that finds no room stays for the next reader, and must not keep this one from reading. */
  async function applyPartingNotes() {
    for (const { id, change, time } of notes?.all() ?? []) await write(id, change, time).catch(() => {});
  }

  function endIfAbandoned(record: CallRecord): CallRecord {
    const isAbandoned = Date.now() - record.updatedAt >= abandonAfterMs;
    return isAbandoned ? changeCallRecord(record, { end: { reason: 'abandoned' } }) : record;
  }

  async function read<Result>(work: (tables: Transaction<Tables>) => Promise<Result>) {
    await applyPartingNotes();
    return database.transact('readonly', work);
  }

  const store: CallStore = {
    get fallback() {
      return database.fallback;
    },
    watch: (listener) => database.watch(listener),
    get: (id) => read((tables) => readCall(tables, id)),
    list: ({ owner = '', conversationId = '', state, limit = 50 } = {}) =>
      read(async (tables) => {
        const prefix = key(owner, conversationId, state ?? '');
        const ids = limit >= 1 ? await tables.range('lists', prefix, prefix, rowLimit(limit)) : [];
        const calls = await Promise.all(ids.map((id) => readCall(tables, id)));
        return calls.filter((call) => call !== undefined);
      }),
    async create(record) {
      await database.transact('readwrite', (tables) => replace(tables, undefined, record));
      database.announce(record.id);
      await store.sweep();
    },
    update(id, change) {
      if (change.end?.reason === 'page-hidden') notes?.add({ id, change, time: Date.now() });
      return write(id, change);
    },
    setSummary: (id, summary) => write(id, { summary }),
    markFailed: (id, error) => write(id, { end: { reason: 'error', error } }),
    async delete(id) {
      await database.transact('readwrite', async (tables) => {
        await replace(tables, await readCall(tables, id), undefined);
      });
      notes?.remove(id);
      database.announce(id);
    },
    async sweep() {
      const swept: CallRecord[] = [];
      const activeIds = await read((tables) => tables.range('active', ''));
      for (const id of activeIds) {
        const { record, hasCompleted } = await apply(id, endIfAbandoned);
        if (record && hasCompleted) swept.push(record);
      }
      return swept;
    },
  };
  return store;
}

/** Stores `record` in the place of `old`. Without `old` it adds a call, and without `record` it removes one. */
async function replace(tables: Transaction<Tables>, old?: CallRecord, record?: CallRecord): Promise<void> {
  const writes: Promise<unknown>[] = [];
  // Of all that an index holds, only the state ever changes.
  const changesIndexes = old?.state !== record?.state;
  if (old && changesIndexes) {
    for (const entry of indexEntries(old)) writes.push(tables.delete(entry.table, entry.key));
  }
  if (record && changesIndexes) {
    for (const entry of indexEntries(record)) writes.push(tables.put(entry.table, entry.key, record.id));
  }
  if (old) writes.push(tables.delete('calls', key(old.id)));
  if (record) writes.push(tables.put('calls', key(record.id), record));
  await Promise.all(writes);
}

/** A call is listed once for each query that finds it. An empty conversation or state stands for any. */
function indexEntries({ id, owner, conversationId = '', state, startedAt }: CallRecord) {
  const entries: { table: 'lists' | 'active'; key: string }[] = [];
  if (state === 'active') entries.push({ table: 'active', key: key(id) });
  const newestFirst = largestKeyNumber - startedAt;
  for (const wantedConversation of new Set(['', conversationId])) {
    for (const wantedState of ['', state]) {
      entries.push({ table: 'lists', key: key(owner, wantedConversation, wantedState, newestFirst, id) });
    }
  }
  return entries;
}

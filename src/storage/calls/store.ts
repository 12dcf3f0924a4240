import { key, type Database, type Transaction } from '../database/database.js';
import { createTables, indexedDatabase, type DatabaseOptions } from '../database/indexed.js';
import { memoryDatabase } from '../database/memory.js';
import { partingNotes, type PartingNotes } from './parting-notes.js';
import { changeCallRecord, defaultAbandonAfterMs } from './record.js';
import type { CallChange, CallRecord, CallStore, CallStoreOptions } from './types.js';

interface Tables {
  /** By id. */
  calls: CallRecord;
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
  /** One transaction decides, so only one of several tabs sees a call complete. */
  async function apply(id: string, change: (old: CallRecord) => CallRecord) {
    const { old, record } = await database.transact('readwrite', async (tables) => {
      const old = await tables.get('calls', key(id));
      const record = old && change(old);
      if (record !== old) await replace(tables, old, record);
      return { old, record };
    });
    const hasCompleted = old?.state === 'active' && record?.state === 'completed';
    if (record !== old) database.announce(id);
    // Apart from this write, which a listener that throws must not seem to have undone.
    if (hasCompleted) void Promise.resolve(record).then(onCompleted);
    return { record, hasCompleted };
  }

  async function write(id: string, change: CallChange, time?: number) {
    const { record } = await apply(id, (old) => changeCallRecord(old, change, time));
    if (change.end) notes?.remove(id);
    return record;
  }

  async function catchUp() {
    for (const { id, change, time } of notes?.all() ?? []) await write(id, change, time);
  }

  async function read<Result>(work: (tables: Transaction<Tables>) => Promise<Result>) {
    await catchUp();
    return database.transact('readonly', work);
  }

  const store: CallStore = {
    get fallback() {
      return database.fallback;
    },
    watch: (listener) => database.watch(listener),
    get: (id) => read((tables) => tables.get('calls', key(id))),
    list: ({ owner = '', conversationId = '', state, limit = 50 } = {}) =>
      read(async (tables) => {
        const prefix = key(owner, conversationId, state ?? '');
        const ids = limit >= 1 ? await tables.range('lists', prefix, prefix, Math.min(limit, 2 ** 31)) : [];
        return (await Promise.all(ids.map((id) => tables.get('calls', key(id))))).flatMap(
          (call) => call ?? [],
        );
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
      await database.transact('readwrite', async (tables) =>
        replace(tables, await tables.get('calls', key(id))),
      );
      notes?.remove(id);
      database.announce(id);
    },
    async sweep() {
      const swept: CallRecord[] = [];
      for (const id of await read((tables) => tables.range('active', ''))) {
        const { record, hasCompleted } = await apply(id, (old) =>
          Date.now() - old.updatedAt < abandonAfterMs
            ? old
            : changeCallRecord(old, { end: { reason: 'abandoned' } }),
        );
        if (record && hasCompleted) swept.push(record);
      }
      return swept;
    },
  };
  return store;
}

async function replace(tables: Transaction<Tables>, old?: CallRecord, record?: CallRecord): Promise<void> {
  const writes: Promise<unknown>[] = [];
  if (old?.state !== record?.state) {
    for (const [table, entry] of old ? entriesOf(old) : []) writes.push(tables.delete(table, entry));
    for (const [table, entry] of record ? entriesOf(record) : [])
      writes.push(tables.put(table, entry, record!.id));
  }
  if (record) writes.push(tables.put('calls', key(record.id), record));
  else if (old) writes.push(tables.delete('calls', key(old.id)));
  await Promise.all(writes);
}

function entriesOf({ id, owner, conversationId = '', state, startedAt }: CallRecord) {
  const entries: ['lists' | 'active', string][] = state === 'active' ? [['active', key(id)]] : [];
  for (const conversation of new Set(['', conversationId])) {
    for (const wanted of ['', state])
      entries.push(['lists', key(owner, conversation, wanted, 9e15 - startedAt, id)]);
  }
  return entries;
}

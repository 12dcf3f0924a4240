import { ToolError } from '../../client/tool.js';
import type { LlmError } from '../../core/errors.js';
import type { JsonObject } from '../../core/json.js';
import { key, type Database } from '../../storage/database/database.js';
import { createTables, indexedDatabase, type DatabaseOptions } from '../../storage/database/indexed.js';
import { memoryDatabase } from '../../storage/database/memory.js';
import { createLock } from '../../storage/database/tab-lock.js';
import { runQuery } from './query.js';
import type { Collection, Stored } from './types.js';

interface Tables<Fields> {
  /** By collection and id. */
  records: { number: number; record: Stored<Fields> };
  /** The last number given out in each collection. None is used twice. */
  counters: number;
}

/** Records that outlive the page. `fallback` says why they are only in memory, if they are. */
export function indexedDbCollection<Fields extends JsonObject = JsonObject>(
  collection: string,
  { name = 'llm-elements-collections', openTimeout }: DatabaseOptions = {},
): Collection<Fields> & { readonly fallback?: LlmError } {
  const database = indexedDatabase<Tables<Fields>>(name, [createTables('records', 'counters')], openTimeout);
  return {
    ...createCollection(database, collection),
    get fallback() {
      return database.fallback;
    },
  };
}

export const memoryCollection = <Fields extends JsonObject = JsonObject>(): Collection<Fields> =>
  createCollection<Fields>(memoryDatabase(), '');

function createCollection<Fields extends JsonObject>(
  database: Database<Tables<Fields>>,
  name: string,
): Collection<Fields> {
  const lock = createLock(database);
  const keyOf = (id: string | number) => key(name, String(id));
  const read = (id: string) => database.transact('readonly', (tables) => tables.get('records', keyOf(id)));

  return {
    get: async (id) => (await read(id))?.record,
    async query(query) {
      const rows = await database.transact('readonly', (tables) => tables.range('records', key(name)));
      const records = rows.sort((a, b) => a.number - b.number).map((row) => row.record);
      return runQuery(records, query);
    },
    async create(fields) {
      const givenId = (fields.id ?? undefined) as Stored['id'] | undefined;
      const created = await database.transact('readwrite', async (tables) => {
        const isTaken = async (id: Stored['id']) => (await tables.get('records', keyOf(id))) !== undefined;
        if (givenId !== undefined && (await isTaken(givenId))) return undefined;
        const lastNumber = (await tables.get('counters', key(name))) ?? 0;
        let number = lastNumber + 1;
        // The number becomes the id, so it passes over those that earlier records brought as their own.
        while (givenId === undefined && (await isTaken(number))) number++;
        const record = { ...fields, id: givenId ?? String(number) };
        await tables.put('records', keyOf(record.id), { number, record });
        await tables.put('counters', key(name), number);
        return record;
      });
      if (created) return created;
      throw new ToolError(`There is a record with the id "${givenId}" already.`, { code: 'exists' });
    },
    // An update takes a lock, since `change` may await something that a transaction would not outlast.
    update: (id, change) =>
      lock(name, async () => {
        const row = await read(id);
        if (!row) return undefined;
        const record = { ...(await change(row.record)), id: row.record.id };
        await database.transact('readwrite', (tables) =>
          tables.put('records', keyOf(id), { ...row, record }),
        );
        return record;
      }),
    delete: (id) =>
      lock(name, () =>
        database.transact('readwrite', async (tables) => {
          const row = await tables.get('records', keyOf(id));
          await tables.delete('records', keyOf(id));
          return row !== undefined;
        }),
      ),
  };
}

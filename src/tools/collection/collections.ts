import { ToolError } from '../../client/tool.js';
import type { LlmError } from '../../core/errors.js';
import type { JsonObject } from '../../core/json.js';
import { key, type Database } from '../../storage/database/database.js';
import { createTables, indexedDatabase, type DatabaseOptions } from '../../storage/database/indexed.js';
import { memoryDatabase } from '../../storage/database/memory.js';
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
      const own = fields.id as Stored['id'] | undefined;
      const created = await database.transact('readwrite', async (tables) => {
        if (own != null && (await tables.get('records', keyOf(own)))) return undefined;
        let number = ((await tables.get('counters', key(name))) ?? 0) + 1;
        while (own == null && (await tables.get('records', keyOf(number)))) number++;
        const record = { ...fields, id: own ?? String(number) };
        await tables.put('records', keyOf(record.id), { number, record });
        await tables.put('counters', key(name), number);
        return record;
      });
      if (created) return created;
      throw new ToolError(`There is a record with the id "${own}" already.`, { code: 'exists' });
    },
    // A lock, since `change` may await what a transaction would not outlast.
    update: (id, change) =>
      database.lock(name, async () => {
        const row = await read(id);
        if (!row) return undefined;
        const record = { ...(await change(row.record)), id: row.record.id };
        await database.transact('readwrite', (tables) =>
          tables.put('records', keyOf(id), { ...row, record }),
        );
        return record;
      }),
    delete: (id) =>
      database.lock(name, () =>
        database.transact('readwrite', async (tables) => {
          const row = await tables.get('records', keyOf(id));
          await tables.delete('records', keyOf(id));
          return !!row;
        }),
      ),
  };
}

import { LlmError } from '../../core/errors.js';
import { createQueue, key, type Database, type Transaction } from '../database/database.js';
import { createTables, indexedDatabase, type DatabaseOptions } from '../database/indexed.js';
import { memoryDatabase } from '../database/memory.js';
import { createPresence } from './presence.js';
import { createRecorder } from './recorder.js';
import { cursorOf, deleteRun, prune, readRun, scan, sumRuns, tableNames, type Tables } from './tables.js';
import type { Records, RecordsOptions, RunFilter, RunSummary } from './types.js';

const largestPage = 500;
const tidyInterval = 60_000;

/** Records that outlive the page, in a database of their own. Add the result to `middleware`. */
export function indexedDbRecords(options: RecordsOptions & DatabaseOptions = {}): Records {
  const { name = 'llm-elements-records', openTimeout } = options;
  return createRecords(indexedDatabase(name, [createTables(...tableNames)], openTimeout), options);
}

export const memoryRecords = (options: RecordsOptions = {}): Records =>
  createRecords(memoryDatabase(), options);

function createRecords(database: Database<Tables>, options: RecordsOptions): Records {
  const { maxRuns = 1000, maxSize = 100 * 2 ** 20, ttl = 30 * 86_400_000, content = true } = options;
  const retention = { maxRuns, maxSize, ttl };
  for (const [name, value] of Object.entries(retention)) {
    if (!(value > 0)) throw new LlmError('invalid_request', `${name} must be above 0, not ${value}.`);
  }
  const enqueue = createQueue();
  const flush = () => enqueue(async () => {});
  const report = (error: unknown) =>
    void Promise.resolve(error)
      .then(options.onError)
      .catch(() => {});
  const presence = createPresence(database, report);
  let tidiedAt = -Infinity;

  /** The first use clears up after earlier pages, and later ones remove what has aged while nothing ran. */
  function tidyIfDue(): void {
    if (Date.now() - tidiedAt < tidyInterval) return;
    tidiedAt = Date.now();
    later(() => database.transact('readwrite', (tables) => prune(tables, retention)));
    presence.sweep().catch(report);
  }

  function later(job: () => unknown): void {
    tidyIfDue();
    enqueue(async () => job()).catch(report);
  }

  async function read<Result>(work: (tables: Transaction<Tables>) => Promise<Result>): Promise<Result> {
    tidyIfDue();
    await flush();
    await presence.sweep();
    return database.transact('readonly', work);
  }

  async function remove(ids: string[]): Promise<void> {
    await flush();
    await database.transact('readwrite', async (tables) => {
      for (const id of ids) await deleteRun(tables, id);
    });
    for (const id of ids) database.announce(id);
  }

  async function find(filter: RunFilter, count: number): Promise<RunSummary[]> {
    checkTimes(filter);
    return read(async (tables) => {
      const runs: RunSummary[] = [];
      await scan(tables, filter, (run) => runs.push(run) < count);
      return runs;
    });
  }

  return {
    ...createRecorder({ database, presence, retention, keepsContent: content, later }, report),
    get fallback() {
      return database.fallback;
    },
    flush,
    watch: (listener) => database.watch(listener),
    get: (id) => read((tables) => readRun(tables, id)),
    async list({ limit = 50, ...filter } = {}) {
      if (!Number.isInteger(limit) || limit < 1 || limit > largestPage)
        throw new LlmError('invalid_request', `limit must be from 1 to ${largestPage}. Page on with cursor.`);
      const found = await find(filter, limit + 1);
      const runs = found.slice(0, limit);
      return { runs, next: found.length > limit ? cursorOf(runs.at(-1)!) : undefined };
    },
    async totals({ conversationId, agent, state, since, until } = {}) {
      const filter = { conversationId, agent, state, since, until };
      checkTimes(filter);
      return read((tables) => sumRuns(tables, filter));
    },
    async readFile({ runId, id, mediaType }) {
      const bytes = await read((tables) => tables.get('files', key(runId, id)));
      return bytes && new Blob([bytes], { type: mediaType });
    },
    delete: (id) => remove([id]),
    clear: async (filter = {}) => remove((await find(filter, Infinity)).map((run) => run.id)),
  };
}

function checkTimes({ since = 0, until = 0 }: RunFilter): void {
  if (Number.isNaN(+since) || Number.isNaN(+until))
    throw new LlmError('invalid_request', 'since and until take a Date, or milliseconds since 1970.');
}

import {
  isTextCall,
  type Middleware,
  type ProviderContext,
  type ProviderResult,
} from '../../client/middleware.js';
import { abortable } from '../../core/async.js';
import { randomId } from '../../core/bytes.js';
import { LlmError } from '../../core/errors.js';
import { partsOf, type Message } from '../../core/messages.js';
import { replayStep } from '../../core/replay.js';
import type { Step } from '../../core/reply.js';
import type { Database } from '../database/database.js';
import { createTables, indexedDatabase, type DatabaseOptions } from '../database/indexed.js';
import { memoryDatabase } from '../database/memory.js';
import { cacheTables, createEntries, type CacheTables } from './entries.js';
import { cacheKey } from './key.js';

export interface CacheOptions {
  /** Milliseconds that an answer is kept. A day by default. */
  ttl?: number;
  /** Bytes of all answers together. 50 MB by default. */
  maxSize?: number;
}

/** Give it to `createClient` as `cache`. */
export interface ResponseCache extends Middleware {
  /** Why it has fallen back to memory, if it has. */
  readonly fallback?: LlmError;
  clear(): Promise<void>;
}

/** How long a request waits on the cache before it goes on without. */
const patience = 2000;

/** Answers that outlive the page, shared by the tabs and workers of one origin. */
export const indexedDbCache = ({
  name = 'llm-elements-cache',
  openTimeout,
  ...options
}: CacheOptions & DatabaseOptions = {}) =>
  createCache(indexedDatabase(name, [createTables(...cacheTables)], openTimeout), options);

export const memoryCache = (options: CacheOptions = {}) => createCache(memoryDatabase(), options);

function createCache(
  database: Database<CacheTables>,
  { ttl = 24 * 3600_000, maxSize = 50 * 2 ** 20 }: CacheOptions,
): ResponseCache {
  if (!(ttl > 0 && maxSize > 0)) {
    throw new LlmError(
      'invalid_request',
      `A cache's ttl and maxSize must be above 0, not ${ttl} and ${maxSize}.`,
    );
  }
  const entries = createEntries(database, ttl, maxSize);
  /** For each run under way, the entries that it has used. */
  const runs = new Map<string, string[]>();

  async function find(hash: string, context: ProviderContext): Promise<ProviderResult | undefined> {
    const json = await entries.get(hash);
    if (!json) return undefined;
    const hit = { ...(JSON.parse(json) as Step), cached: true };
    return isTextCall(context) ? withUnusedIds(hit, context.request.messages) : hit;
  }

  return {
    name: 'cache',
    methods: ['text', 'stream', 'structured', 'embed'],
    get fallback() {
      return database.fallback;
    },
    clear: entries.clear,

    async provider(context, next) {
      const hash = await cacheKey(context).catch(() => {});
      if (!hash) return next();
      runs.get(context.runId)?.push(hash);
      const hit = await abortable(
        quietly(() => find(hash, context)),
        context.signal,
      );
      if (hit) {
        if (isTextCall(context)) replayStep(hit as Step, context.emit);
        return hit;
      }
      const result = await next();
      if (!isTextCall(context) || isReusable(result as Step)) {
        await quietly(() => entries.set(hash, JSON.stringify(toEntry(result))));
      }
      return result;
    },

    async agent({ runId }, next) {
      const used: string[] = [];
      runs.set(runId, used);
      try {
        return await next();
      } catch (error) {
        // Asking again must reach the model, and not replay the same failure.
        if (error instanceof LlmError && error.code === 'invalid_output')
          await quietly(() => entries.delete(used));
        throw error;
      } finally {
        runs.delete(runId);
      }
    },
  };
}

/** A broken or stuck cache is only a miss. */
const quietly = <Result>(work: () => Promise<Result>) =>
  abortable(Promise.resolve().then(work), AbortSignal.timeout(patience)).catch(() => undefined);

/** A receipt belongs to the run that got it, and a hit must not join that run. */
function toEntry(result: ProviderResult): object {
  const message =
    'message' in result && result.message ? { ...result.message, receipt: undefined } : undefined;
  return { ...result, raw: undefined, ...(message && { message }) };
}

/** A ticket is good for one call, and a correction means that a companion has rejected the answer. */
const isReusable = ({ stopReason, correction, message: { parts } }: Step): boolean =>
  (stopReason === 'stop' || stopReason === 'tool_calls') &&
  !correction &&
  parts.length > 0 &&
  !partsOf(parts, 'tool-call').some((call) => call.ticket);

/** A call keeps its id, which a vendor may have signed, unless the history has that id already. */
function withUnusedIds(step: Step, history: Message[]): Step {
  const used = new Set(history.flatMap(({ parts }) => partsOf(parts, 'tool-call').map((call) => call.id)));
  const parts = step.message.parts.map((part) =>
    part.type === 'tool-call' && used.has(part.id) ? { ...part, id: `call_${randomId()}` } : part,
  );
  return { ...step, message: { ...step.message, parts } };
}

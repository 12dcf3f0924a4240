import { isAboutAttachments } from './stores/guarded.js';
import type { CompanionStore } from './stores/store.js';

/** The part of a client from the `redis` package that the store uses. */
export interface RedisClient {
  readonly isReady?: boolean;
  sendCommand(command: string[]): Promise<unknown>;
}

export interface RedisStoreOptions {
  /** Goes before every key. Companions that share it share their budgets. */
  prefix?: string;
  /** Milliseconds after which a silent Redis counts as down. */
  timeout?: number;
}

const compareAndSet = `
if redis.call('GET', KEYS[1]) ~= ARGV[3] then return nil end
return redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])`;

// Three arguments a key: the amount, the limit (empty for none) and the time to live.
const addToCounters = `
for i, key in ipairs(KEYS) do
  local limit = ARGV[i * 3 - 1]
  if limit ~= '' and (redis.call('GET', key) or 0) + ARGV[i * 3 - 2] > tonumber(limit) then
    return { i - 1, redis.call('PTTL', key) }
  end
end
for i, key in ipairs(KEYS) do
  if redis.call('INCRBY', key, ARGV[i * 3 - 2]) <= 0 then
    redis.call('DEL', key)
  elseif redis.call('PTTL', key) < 0 then
    redis.call('PEXPIRE', key, ARGV[i * 3])
  end
end`;

/** A store that replicas share. The caller connects the client, and closes it. */
export function redisStore(
  client: RedisClient,
  { prefix = 'llm-elements:', timeout = 5000 }: RedisStoreOptions = {},
): CompanionStore {
  async function send<Answer>(...command: (string | number)[]): Promise<Answer> {
    // The client would queue the command until Redis is back, and the visitor would wait as long.
    if (client.isReady === false) throw new Error('The Redis client is not connected.');
    let timer: ReturnType<typeof setTimeout> | undefined;
    const silence = new Promise((_resolve, reject) => {
      timer = setTimeout(() => reject(new Error(`Redis gave no answer in ${timeout} ms.`)), timeout);
    });
    try {
      return (await Promise.race([client.sendCommand(command.map(String)), silence])) as Answer;
    } finally {
      clearTimeout(timer);
    }
  }

  /** Of the attachments that are on their way to Redis. */
  let pendingBytes = 0;

  /** A full Redis refuses or evicts counters too, so attachments leave half of its `maxmemory` free. */
  async function keepAttachment(bytes: number, write: () => Promise<boolean>): Promise<boolean> {
    pendingBytes += bytes;
    try {
      // Some hosts forbid INFO. The companion's limits are then the only bound.
      const info = await send<string>('INFO', 'memory').catch(() => '');
      const [used, most] = [figureIn(info, 'used_memory'), figureIn(info, 'maxmemory')];
      const hasRoom = !most || used + pendingBytes <= most / 2;
      return hasRoom && (await write());
    } finally {
      pendingBytes -= bytes;
    }
  }

  const set: CompanionStore['set'] = async (key, value, { ttl, expected }) => {
    const answer =
      typeof expected === 'string'
        ? send('EVAL', compareAndSet, 1, prefix + key, value, Math.ceil(ttl), expected)
        : send('SET', prefix + key, value, 'PX', Math.ceil(ttl), ...(expected === null ? ['NX'] : []));
    return !!(await answer);
  };

  return {
    get: async (key) => (await send<string | null>('GET', prefix + key)) ?? undefined,
    set(key, value, options) {
      const write = () => set(key, value, options);
      return isAboutAttachments(key) ? keepAttachment(value.length, write) : write();
    },
    delete: (key) => send('DEL', prefix + key).then(() => {}),
    async keys(start) {
      const pattern = `${(prefix + start).replace(/[\\*?[\]]/g, '\\$&')}*`;
      const found = new Set<string>();
      let cursor = '0';
      do {
        const [next, keys] = await send<[string, string[]]>('SCAN', cursor, 'MATCH', pattern, 'COUNT', 1000);
        for (const key of keys) found.add(key.slice(prefix.length));
        cursor = next;
      } while (cursor !== '0');
      return [...found];
    },
    async add(changes) {
      const keys = changes.map(({ key }) => prefix + key);
      const values = changes.flatMap(({ amount, limit = Infinity, ttl }) => [
        amount,
        limit === Infinity ? '' : limit,
        Math.ceil(ttl),
      ]);
      const full = await send<[number, number] | null>(
        'EVAL',
        addToCounters,
        keys.length,
        ...keys,
        ...values,
      );
      if (!full) return undefined;
      const { key, ttl } = changes[full[0]]!;
      return { key, expiresIn: full[1] < 0 ? ttl : full[1] };
    },
  };
}

/** A line of the answer to `INFO`, or 0 where there is none. */
const figureIn = (info: string, name: string) =>
  Number(new RegExp(`^${name}:(\\d+)`, 'm').exec(info)?.[1] ?? 0);

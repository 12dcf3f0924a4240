// Replicas share a reply through three kinds of entry in the store:
//   KEY          `running` while its writer lives, then all its frames
//   KEY:control  `stop`, or `follow` while a reader on another replica waits
//   KEY:N        the Nth batch of frames, written only while someone follows
import type { Caller, Services } from '../context.js';
import { milliseconds } from '../limits.js';
import type { CompanionOptions } from '../options.js';
import { setupError } from '../refusal.js';
import type { CompanionStore } from '../stores/store.js';

export const running = 'running';

/** Milliseconds between two looks at the store. Every running reply pays for `idle`, which `pollInterval` replaces. */
const pace = { idle: 500, followed: 100 };
const longestPollInterval = 1000;
/** A request must outlast several looks by the slowest replica. */
const followTtl = 3 * longestPollInterval;

export function checkPollInterval(interval = pace.idle): void {
  const isValid = typeof interval === 'number' && interval >= 1 && interval <= longestPollInterval;
  if (!isValid) throw setupError(`pollInterval must be from 1 to ${longestPollInterval} milliseconds.`);
}

export const pollIntervalOf = ({ pollInterval = pace.idle }: CompanionOptions): number => pollInterval;

/** The caller is part of it, so nobody can name another's reply. */
export const replyKey = ({ key }: Caller, id: string): string => `reply:${key}:${id}`;

/** A store that is down ends no reply that is already paid for. */
export const readControl = (store: CompanionStore, key: string): Promise<string | undefined> =>
  store.get(`${key}:control`).catch(() => undefined);

/** It may overtake the request that it stops, and so it is kept. */
export const requestStop = (
  { store, limits }: Pick<Services, 'store' | 'limits'>,
  key: string,
): Promise<boolean> =>
  store.set(`${key}:control`, 'stop', { ttl: Math.max(milliseconds(limits.resumeSeconds), followTtl) });

export async function requestBatches(store: CompanionStore, key: string): Promise<void> {
  const expected = (await readControl(store, key)) ?? null;
  if (expected !== 'stop') await store.set(`${key}:control`, 'follow', { ttl: followTtl, expected });
}

export const pause = (wait = pace.followed): Promise<void> =>
  new Promise((resolve) => setTimeout(resolve, wait));

/** A claim also lapses while the store is down. This gives a process that lives the time to make up for that. */
export const awaitRenewals = (options: CompanionOptions): Promise<void> => pause(2 * pollIntervalOf(options));

/**
 * Runs `task` again and again, never twice at once, and sooner after it gives true. The result ends
 * that, and waits for the last run.
 */
export function repeat(task: () => Promise<boolean | void>, interval = pace.idle): () => Promise<void> {
  let current: Promise<void> | undefined;
  let isOver = false;
  let timer = setTimeout(run, interval);
  function run() {
    current = task().then(schedule, () => schedule());
  }
  function schedule(isFollowed: boolean | void) {
    if (!isOver) timer = setTimeout(run, isFollowed ? Math.min(pace.followed, interval) : interval);
  }
  return async () => {
    isOver = true;
    clearTimeout(timer);
    await current;
  };
}

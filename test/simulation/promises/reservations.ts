import { minute, second } from '../machine/clock.js';
import { origin } from '../world/replica.js';
import type { World } from '../world/world.js';
import { BrokenPromise } from './broken-promise.js';

/** Under these keys the store has leases, places among the concurrent replies, and tokens that are set aside. */
const prefixes = ['v1:lease:', 'v1:replies:', 'v1:reserved-tokens:'];
const timeToLapse = 3 * minute;

/** Waits for leases to lapse. A health check then lets a replica collect them, as any chat would. */
export async function checkReservations({ narrator, replicas, store }: World): Promise<BrokenPromise[]> {
  await narrator.sleep(timeToLapse);
  const replica = replicas.listening()[0]!;
  await narrator.call(replica.process, 0, () => replica.fetch(new Request(`${origin}/llm/health`)));
  await narrator.sleep(5 * second);

  const entries = store.connect(narrator);
  const problems: BrokenPromise[] = [];
  for (const prefix of prefixes) {
    for (const key of await entries.keys(prefix)) {
      problems.push(new BrokenPromise('nothing stays reserved', `${key} is ${await entries.get(key)}.`));
    }
  }
  return problems;
}

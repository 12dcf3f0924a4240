import type { Visit } from '../context.js';
import { pause, pollIntervalOf } from './control.js';

/** A store that has failed this often is not about to return, and is asked less. */
const quickTries = 240;
const slowInterval = 5000;

export type PersistNeeds = Pick<Visit, 'options' | 'shutdown' | 'report'>;

/**
 * Makes a change to the store that an outage must not lose. It resolves after the first try. Later ones go on
 * until one works, `patience` milliseconds have passed or the process shuts down. Then `onEnd` is called.
 */
export async function persist(
  { options, shutdown, report }: PersistNeeds,
  write: () => Promise<unknown>,
  { patience, onEnd }: { patience: number; onEnd?: () => void },
): Promise<void> {
  const giveUpAt = Date.now() + patience;

  async function keepTrying(): Promise<void> {
    for (let tries = 1; !shutdown.isOver && Date.now() < giveUpAt; tries++) {
      await pause(tries < quickTries ? pollIntervalOf(options) : slowInterval);
      const [{ status }] = await Promise.allSettled([write()]);
      if (status === 'fulfilled') return;
    }
  }

  try {
    await write();
    onEnd?.();
  } catch (error) {
    report(error);
    shutdown.hold(keepTrying().then(onEnd));
  }
}

import type { Clock } from '../machine/clock.js';
import type { Random } from '../machine/random.js';
import type { Facts } from './facts.js';
import type { Log } from './log.js';

/** What all parts of one run share. */
export interface Stage {
  clock: Clock;
  random: Random;
  log: Log;
  facts: Facts;
}

import { memoryStore, type CompanionStore } from 'llm-elements/companion';
import { Process } from '../machine/process.js';
import type { Range } from '../machine/random.js';
import { storeFaults } from './faults.js';
import type { Stage } from './stage.js';

const latency: Range = [0, 3];
const timeToFail: Range = [1, 2000];
const lateness: Range = [10, 5000];

/** The replicas' store, as a server of its own that can be down. */
export class SharedStore {
  readonly #stage: Stage;
  readonly #process: Process;
  readonly #entries = memoryStore();
  /** For each outage, the share of calls that it fails. */
  readonly #outages = new Set<{ share: number }>();

  constructor(stage: Stage) {
    this.#stage = stage;
    this.#process = new Process(stage.clock, 'store');
  }

  /** Fails a share of all calls, until the result is called. */
  goDown(share: number): () => void {
    const outage = { from: this.#stage.clock.now, until: Infinity, share };
    this.#stage.facts.outages.push(outage);
    this.#outages.add(outage);
    return () => {
      outage.until = this.#stage.clock.now;
      this.#outages.delete(outage);
    };
  }

  /** The store as one process reaches it. */
  connect(client: Process): CompanionStore {
    const entries = this.#entries;
    return {
      get: (key) => this.#ask(client, () => entries.get(key)),
      set: (key, value, options) => this.#ask(client, () => entries.set(key, value, options)),
      delete: (key) => this.#ask(client, () => entries.delete(key)),
      keys: (prefix) => this.#ask(client, () => entries.keys(prefix)),
      add: (changes) => this.#ask(client, () => entries.add(changes)),
    };
  }

  async #ask<Result>(client: Process, operation: () => Promise<Result>): Promise<Result> {
    const { random, log } = this.#stage;
    const fails = [...this.#outages].some(({ share }) => random.chance(share));
    if (!fails) return client.call(this.#process, random.between(latency), operation);
    const fault = random.pick(storeFaults);
    log.count(fault);
    const failsAfter = random.duration(timeToFail);
    if (fault === 'store answer lost') this.#process.after(0, operation);
    if (fault === 'store call applied late')
      this.#process.after(failsAfter + random.duration(lateness), operation);
    await client.sleep(failsAfter);
    throw new Error('The store did not answer.');
  }
}

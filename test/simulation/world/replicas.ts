import { currentProcess } from '../machine/process.js';
import type { Range } from '../machine/random.js';
import { Replica } from './replica.js';
import type { SharedStore } from './shared-store.js';
import type { Stage } from './stage.js';

const timeToRestart: Range = [500, 60_000];

/** Two replicas, and a supervisor that starts a new one some time after one ends. */
export class Replicas {
  readonly #stage: Stage;
  readonly #store: SharedStore;
  readonly #supervisor = currentProcess();
  readonly #started: Replica[] = [];

  constructor(stage: Stage, store: SharedStore) {
    this.#stage = stage;
    this.#store = store;
    this.#start();
    this.#start();
  }

  listening(): Replica[] {
    return this.#started.filter(({ process }) => process.isAlive);
  }

  #start(): void {
    const { random, log } = this.#stage;
    const replica = new Replica(this.#stage, this.#store, `replica ${this.#started.length + 1}`);
    this.#started.push(replica);
    log.note(`${replica.process.name} starts`);
    replica.process.onDeath(() => {
      log.note(`${replica.process.name} is gone`);
      this.#supervisor.after(random.duration(timeToRestart), () => this.#start());
    });
  }
}

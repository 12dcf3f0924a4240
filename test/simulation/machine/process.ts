import type { Clock, Task } from './clock.js';

let running: Process;

/** The process of the last task. All promises that a task resolves settle before the next one begins. */
export const currentProcess = (): Process => running;

function runAs(process: Process, work: () => unknown): void {
  running = process;
  work();
}

/**
 * A page, a replica, or a part of the world between them. Processes reach each other only through `after`
 * and `call`. So one that is killed stops dead: no `finally` of its own runs, and it writes nothing more.
 */
export class Process {
  readonly clock: Clock;
  readonly name: string;
  /** What this process alone finds on `globalThis`, such as a page's `navigator`. */
  readonly globals: Record<string, unknown> = {};
  #diedAt = Infinity;
  /** The tasks that came due while it is frozen. */
  #heldTasks?: Task[];
  readonly #mourners = new Set<() => void>();

  constructor(clock: Clock, name: string) {
    this.clock = clock;
    this.name = name;
  }

  get isAlive(): boolean {
    return this.#diedAt === Infinity;
  }

  /** `Infinity` while it lives. */
  get diedAt(): number {
    return this.#diedAt;
  }

  /** Runs `work` later, if this process still lives. Call the result to cancel. */
  after(wait: number, work: () => unknown): () => void {
    let isCancelled = false;
    const task: Task = {
      dueAt: this.clock.now + wait,
      run: () => (this.#heldTasks ? this.#heldTasks.push(task) : runAs(this, work)),
      isCancelled: () => isCancelled || !this.isAlive,
    };
    this.clock.add(task);
    return () => void (isCancelled = true);
  }

  sleep(wait: number): Promise<void> {
    return new Promise((resolve) => this.after(wait, resolve));
  }

  /** Has `other` do `work` after `wait`. The work is done even if this process dies before that. */
  call<Result>(other: Process, wait: number, work: () => Promise<Result>): Promise<Result> {
    return new Promise((resolve) => {
      other.after(wait, () => {
        const result = work();
        const answer = () => this.after(0, () => resolve(result));
        result.then(answer, answer);
      });
    });
  }

  /** For what the operating system does when a process ends, such as closing its sockets. Call the result to cancel. */
  onDeath(mourner: () => void): () => void {
    this.#mourners.add(mourner);
    return () => void this.#mourners.delete(mourner);
  }

  get isFrozen(): boolean {
    return this.#heldTasks !== undefined;
  }

  /** It runs nothing until the result is called, but keeps its locks and connections. */
  freeze(): () => void {
    const held: Task[] = [];
    this.#heldTasks = held;
    return () => {
      this.#heldTasks = undefined;
      for (const task of held) this.clock.add({ ...task, dueAt: this.clock.now });
    };
  }

  kill(): void {
    if (!this.isAlive) return;
    this.#diedAt = this.clock.now;
    for (const mourner of this.#mourners) mourner();
  }
}

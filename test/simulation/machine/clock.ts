import { setImmediate as endOfMicrotasks } from 'node:timers/promises';

export const second = 1000;
export const minute = 60 * second;

export interface Task {
  dueAt: number;
  run(): void;
  isCancelled(): boolean;
}

/** Virtual time. It runs one task, lets every promise settle that can, and jumps to the next task. */
export class Clock {
  /** Milliseconds since the run began. */
  now = 0;
  /** The task that is due first comes last. */
  readonly #tasks: Task[] = [];
  readonly #realWork: Promise<unknown>[] = [];

  add(task: Task): void {
    const lastLater = this.#tasks.findLastIndex(({ dueAt }) => dueAt > task.dueAt);
    this.#tasks.splice(lastLater + 1, 0, task);
  }

  /** Time stands still until `work` has settled. It is for what Node does on other threads. */
  waitFor(work: Promise<unknown>): void {
    this.#realWork.push(work.catch(() => {}));
  }

  /** Runs tasks until `story` ends. */
  async play(story: Promise<void>): Promise<void> {
    let isOver = false;
    const end = () => (isOver = true);
    story.then(end, end);
    for (;;) {
      await endOfMicrotasks();
      if (this.#realWork.length) await Promise.all(this.#realWork.splice(0));
      if (isOver) return story;
      const task = this.#takeNext();
      this.now = task.dueAt;
      task.run();
    }
  }

  #takeNext(): Task {
    for (;;) {
      const task = this.#tasks.pop();
      if (!task) throw new Error('The story waits for something that will never happen.');
      if (!task.isCancelled()) return task;
    }
  }
}

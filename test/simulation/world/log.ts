import { currentProcess } from '../machine/process.js';

export type Counts = Record<string, number>;

/** A run's trace, and how often each kind of thing happened in it. */
export class Log {
  readonly lines: string[] = [];
  readonly counts: Counts = {};

  note(text: string): void {
    const { clock, name } = currentProcess();
    this.lines.push(`${formatTime(clock.now).padStart(10)}  ${name.padEnd(11)} ${text}`);
  }

  count(kind: string, detail?: string): void {
    this.counts[kind] = (this.counts[kind] ?? 0) + 1;
    this.note(detail ? `${kind.toUpperCase()}: ${detail}` : kind.toUpperCase());
  }
}

const formatTime = (milliseconds: number): string => `${(milliseconds / 1000).toFixed(3)}s`;

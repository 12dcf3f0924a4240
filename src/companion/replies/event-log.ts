// A frame for each token is ten times the size of its text. So deltas are held as events, and a finished
// reply is stored with each run of them in one frame, whose `lengths` tell where to cut it again.
import type { WireEvent } from '../../providers/companion/protocol.js';
import { splitFrames, toFrame } from './frames.js';

type Delta = Extract<WireEvent, { delta: string }>;
type StoredEvent = WireEvent | (Delta & { lengths: number[] });

/** The events of a reply so far. A reader's place is the number of those that it has had. */
export class EventLog {
  /** Any other event is a frame already, since its objects may change later. */
  readonly #entries: (Delta | string)[] = [];

  static unpack(stored: string): EventLog {
    const log = new EventLog();
    for (const frame of splitFrames(stored)) {
      const event = JSON.parse(frame.slice('data: '.length)) as StoredEvent;
      if (!('lengths' in event)) {
        log.addFrame(frame);
        continue;
      }
      const { lengths, ...run } = event;
      let end = 0;
      for (const length of lengths) {
        end += length;
        log.add({ ...run, delta: run.delta.slice(end - length, end) });
      }
    }
    return log;
  }

  get length(): number {
    return this.#entries.length;
  }

  add(event: WireEvent): void {
    this.#entries.push('delta' in event ? event : toFrame(event));
  }

  addFrame(frame: string): void {
    this.#entries.push(frame);
  }

  frames(start: number, end?: number): string {
    const entries = this.#entries.slice(start, end);
    return entries.map((entry) => (typeof entry === 'string' ? entry : toFrame(entry))).join('');
  }

  /** A replica of version 1 reads this too, and takes each run for one long delta. */
  pack(): string {
    const runs: (Delta[] | string)[] = [];
    for (const entry of this.#entries) {
      const last = runs.at(-1);
      if (typeof entry === 'string') runs.push(entry);
      else if (Array.isArray(last) && isSameBlock(last[0]!, entry)) last.push(entry);
      else runs.push([entry]);
    }
    return runs.map((run) => (typeof run === 'string' ? run : toFrame(joinRun(run)))).join('');
  }
}

const isSameBlock = (a: Delta, b: Delta) => a.type === b.type && a.blockIndex === b.blockIndex;

function joinRun(run: Delta[]): StoredEvent {
  if (run.length === 1) return run[0]!;
  const deltas = run.map(({ delta }) => delta);
  return { ...run[0]!, delta: deltas.join(''), lengths: deltas.map(({ length }) => length) };
}

// Puts time, chance and a page's globals under the simulation's control. Nothing restores them, so
// this is only for a thread of its own.
import { replaceCrypto } from './crypto.js';
import { currentProcess } from './process.js';
import { Random } from './random.js';

const day = 86_400_000;
const pageGlobals = ['addEventListener', 'removeEventListener', 'document', 'localStorage', 'navigator'];

let random = new Random(0);
let startOfRun = Date.UTC(2030, 0, 1, 6);

/** Each run has a day of its own, since the package's timestamps never go back within a thread. */
export function beginRun(seed: number): void {
  random = new Random(~seed);
  startOfRun += day;
}

export function replaceGlobals(): void {
  replaceTimers();
  replaceDate();
  replaceChance();
  replaceCrypto();
  for (const name of pageGlobals) {
    Object.defineProperty(globalThis, name, { get: () => currentProcess()?.globals[name] });
  }
}

/** As much of Node's timer as the package uses. */
class Timer {
  cancel = () => {};
  unref = () => this;
}

function replaceTimers(): void {
  function start(work: () => void, wait: number, isRepeated: boolean): Timer {
    const timer = new Timer();
    const owner = currentProcess();
    const schedule = () => (timer.cancel = owner.after(Math.max(1, Math.ceil(wait)), ring));
    function ring(): void {
      if (isRepeated) schedule();
      work();
    }
    schedule();
    return timer;
  }
  const clear = (timer?: Timer) => timer?.cancel();

  Object.assign(globalThis, {
    setTimeout: (work: () => void, wait = 0) => start(work, wait, false),
    setInterval: (work: () => void, wait = 0) => start(work, wait, true),
    clearTimeout: clear,
    clearInterval: clear,
  });
  AbortSignal.timeout = (wait) => {
    const controller = new AbortController();
    setTimeout(() => controller.abort(new DOMException('The time has passed.', 'TimeoutError')), wait);
    return controller.signal;
  };
}

function replaceDate(): void {
  const now = () => startOfRun + currentProcess().clock.now;
  Date.now = now;
  performance.now = () => currentProcess().clock.now;
  globalThis.Date = new Proxy(Date, {
    construct: (RealDate, values) => Reflect.construct(RealDate, values.length ? values : [now()]),
  });
}

function replaceChance(): void {
  Math.random = () => random.next();
  crypto.getRandomValues = (array) => {
    const bytes = new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
    for (const index of bytes.keys()) bytes[index] = random.between([0, 255]);
    return array;
  };
}

import { holdTimers } from '../support/timers.js';
import { onlyWhenThorough } from '../support/thorough.js';
import { expect, test } from './setup.js';

test(
  'a visitor whose IndexedDB never opens still gets an answer',
  onlyWhenThorough,
  async ({ start, simulator }) => {
    simulator.reply('Hello');
    const site = await start();
    const timers = holdTimers((milliseconds) => milliseconds === 5000);
    function open() {
      // The wait for this request has begun by the next task, and is cut short.
      setImmediate(() => timers.ring());
      return {};
    }
    Object.assign(globalThis, { indexedDB: { open } });
    try {
      const reply = await site
        .visit()
        .user('Hi')
        .send({ signal: AbortSignal.timeout(20_000) });
      expect(reply.text).toBe('Hello');
    } finally {
      timers.restore();
      Reflect.deleteProperty(globalThis, 'indexedDB');
    }
  },
);

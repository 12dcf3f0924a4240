import { expect, test } from './setup.js';

test('a visitor whose IndexedDB never opens still gets an answer', async ({ start, simulator }) => {
  simulator.reply('Hello');
  const site = await start();
  const { setTimeout } = globalThis;
  function open() {
    // The next timer is the wait for this request, and is cut short.
    Object.assign(globalThis, {
      setTimeout: (giveUp: () => void) => Object.assign(globalThis, { setTimeout }).setTimeout(giveUp),
    });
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
    Object.assign(globalThis, { setTimeout });
    Reflect.deleteProperty(globalThis, 'indexedDB');
  }
});

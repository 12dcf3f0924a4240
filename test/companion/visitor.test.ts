import { expect, test } from './setup.js';

test('a visitor whose IndexedDB never opens still gets an answer', async ({ start, simulator }) => {
  simulator.reply('Hello');
  const site = await start();
  Object.assign(globalThis, { indexedDB: { open: () => ({}) } });
  try {
    const reply = await site
      .visit()
      .user('Hi')
      .send({ signal: AbortSignal.timeout(20_000) });
    expect(reply.text).toBe('Hello');
  } finally {
    Reflect.deleteProperty(globalThis, 'indexedDB');
  }
});

import { expect, test } from './setup.js';

test('a reply whose response middleware drops leaves no timer that holds it', async ({ start }) => {
  const site = await start({
    httpMiddleware: [
      async (request, next) => {
        const response = await next();
        return request.url.endsWith('chat') ? new Response(null, { status: 418 }) : response;
      },
    ],
  });
  const caller = await site.signIn();
  const { setInterval: original } = globalThis;
  const intervals: unknown[] = [];
  const watched = (task: () => void, wait: number) => (intervals.push(wait), original(task, wait));
  Object.assign(globalThis, { setInterval: watched });
  try {
    expect((await caller.chat()).status).toBe(418);
    await site.handler.drain();
    expect(intervals).toEqual([]);
  } finally {
    Object.assign(globalThis, { setInterval: original });
  }
});

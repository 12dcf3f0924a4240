import { expect, test } from '../support/simulator.js';
import { chat, gemini, post, protocols, responses } from './wire.js';

const text = ['first', 'second'];
const closings = {
  responses: 'response.completed',
  chat: '"finish_reason":"stop"',
  anthropic: 'message_delta',
  gemini: 'finishReason',
};

/** Reads a body on demand: up to some text, or to its end. */
function readerOf(response: Response) {
  const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
  let received = '';
  return async (until?: string) => {
    while (!until || !received.includes(until)) {
      const { done, value } = await reader.read();
      if (done) break;
      received += value;
    }
    return received;
  };
}

for (const [name, request] of Object.entries(protocols)) {
  const call = request({ stream: true });

  test(`${name}: a hold keeps back the rest until it is released`, async ({ simulator }) => {
    simulator.reply({ text, hold: [1, 'end'] });
    const read = readerOf(await post(simulator, call));
    expect(await read('first')).not.toContain('second');
    simulator.release();
    expect(await read('second')).not.toContain(closings[name]);
    simulator.release();
    expect(await read()).toContain(closings[name]);
  });

  test(`${name}: a truncated stream ends cleanly without its closing event`, async ({ simulator }) => {
    simulator.reply({ text, truncate: 'end' });
    const body = await (await post(simulator, call)).text();
    expect(body).toContain('second');
    expect(body).not.toContain(closings[name]);
  });

  test(`${name}: an error inside a stream replaces the rest`, async ({ simulator }) => {
    simulator.reply({ text, error: { kind: 'server', message: 'Broken', at: 1 } });
    const response = await post(simulator, call);
    const body = await response.text();
    expect(response.status).toBe(200);
    expect(body).toMatch(/first.*Broken/s);
    expect(body).not.toContain('second');
  });

  test(`${name}: small chunks and a pace leave the bytes the same`, async ({ simulator }) => {
    simulator.reply('Tromsø 😀', { text: 'Tromsø 😀', chunkBytes: 7, paceMs: 1 });
    expect(await (await post(simulator, call)).text()).toBe(await (await post(simulator, call)).text());
  });
}

test('a drop breaks the connection, and is not the client hanging up', async ({ simulator }) => {
  simulator.reply({ text, hold: 1, drop: 1 }, { drop: 'headers' });
  const read = readerOf(await post(simulator, chat({ stream: true })));
  await read('first');
  simulator.release();
  await expect(read()).rejects.toThrow('terminated');
  await simulator.requests[0].closed;
  expect(simulator.requests[0].hungUp).toBe(false);
  await expect(post(simulator, chat())).rejects.toThrow('fetch failed');
});

test('a client that leaves a stalled request has hung up', async ({ simulator }) => {
  simulator.reply({ stall: 'headers' });
  const controller = new AbortController();
  const response = post(simulator, chat(), controller.signal);
  const request = await simulator.received();
  controller.abort();
  await expect(response).rejects.toThrow(/abort/);
  await request.closed;
  expect(request.hungUp).toBe(true);
});

test('a release may come before its request', async ({ simulator }) => {
  simulator.reply({ text, hold: 'headers' });
  simulator.release();
  expect(await (await post(simulator, chat())).text()).toContain('firstsecond');
});

test('an unstreamed body is cut in the middle', async ({ simulator }) => {
  simulator.reply({ text, truncate: 1 });
  await expect((await post(simulator, chat())).json()).rejects.toThrow(SyntaxError);
});

test('raw bytes are sent as they are', async ({ simulator }) => {
  simulator.reply({ raw: { status: 502, headers: { 'content-type': 'text/html' }, body: ['<', [255, 0]] } });
  const response = await post(simulator, chat());
  expect([response.status, response.headers.get('content-type')]).toEqual([502, 'text/html']);
  expect([...new Uint8Array(await response.arrayBuffer())]).toEqual([60, 255, 0]);
});

test('each vendor words an empty balance in its own way', async ({ simulator }) => {
  simulator.respond({ error: 'quota' });
  for (const [call, status, body] of [
    [responses({}, 'xai'), 429, { code: 'insufficient_quota', error: expect.any(String) }],
    [responses({}, 'kie'), 200, { code: 402, msg: expect.any(String) }],
    [chat({}, 'deepseek'), 402, { error: { message: 'Insufficient balance.' } }],
    [chat({}, 'mistral'), 429, { object: 'error', type: 'insufficient_quota' }],
    [
      protocols.anthropic(),
      429,
      { error: { details: { error_code: expect.stringMatching(/spend_limit_reached$/) } } },
    ],
    [
      gemini(),
      429,
      { error: { details: [{ violations: [{ quotaId: expect.stringContaining('PerDay') }] }] } },
    ],
  ]) {
    const response = await post(simulator, call);
    expect({ status: response.status, body: await response.json() }).toMatchObject({ status, body });
  }
});

test('the time to wait is in headers, or in the body for Gemini', async ({ simulator }) => {
  simulator.respond({ error: { kind: 'rate_limit', retryAfterMs: 1500 } });
  const { headers } = await post(simulator, responses());
  expect([headers.get('retry-after'), headers.get('retry-after-ms')]).toEqual(['2', '1500']);
  expect(await (await post(simulator, gemini())).text()).toContain('"retryDelay":"1.5s"');
});

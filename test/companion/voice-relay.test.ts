import { memoryStore } from 'llm-elements/companion';
import { expect, hangUp, test } from './voice-setup.js';

/** An offer with no candidates, so nothing is ever sent for it. */
const sdp = [
  'v=0',
  'o=- 1 1 IN IP4 127.0.0.1',
  's=-',
  't=0 0',
  'a=group:BUNDLE 0',
  'm=audio 9 UDP/TLS/RTP/SAVPF 111',
  'c=IN IP4 0.0.0.0',
  'a=mid:0',
  'a=ice-ufrag:test',
  'a=ice-pwd:testtesttesttesttesttest',
  `a=fingerprint:sha-256 ${Array(32).fill('AB').join(':')}`,
  'a=setup:actpass',
  'a=sendrecv',
  'a=rtcp-mux',
  'a=rtpmap:111 opus/48000/2',
  '',
].join('\r\n');

const relay = { relaySdp: true };
const closedLines = (voice) => voice.calls.map(({ isClosed }) => isClosed);

test('a pass buys one offer, and the answer names only loopback', async ({ start, voice }) => {
  const call = await (await start({ voice: relay })).begin('webrtc');
  expect(call.pass.url).toBe('');
  expect(JSON.stringify(call)).not.toContain(voice.tokens[0].value);
  const answers = await Promise.all([call.send('sdp', { sdp }), call.send('sdp', { sdp })]);
  expect(answers.map(({ status }) => status).toSorted((a, b) => a - b)).toEqual([200, 409]);
  const candidates = answers.find((answer) => answer.sdp).sdp.match(/^a=candidate.*/gm);
  expect(candidates).toEqual([expect.stringContaining(' 127.0.0.1 ')]);
});

test('a reconnection hangs up the line before it, and a close the last', async ({ start, voice }) => {
  const { begin } = await (await start({ voice: relay })).signIn('webrtc');
  const { id, send } = await begin();
  await send('sdp', { sdp });
  await begin({ id });
  await send('sdp', { sdp });
  await expect.poll(() => closedLines(voice)).toEqual([true, false]);
  await send('close', hangUp);
  await expect.poll(() => closedLines(voice)).toEqual([true, true]);
});

test('the server hangs up at the maximum length, whatever the page does', async ({ start, voice }) => {
  // The clock stands still until the line is up, so the call cannot end first on a slow machine.
  const { now } = Date;
  const begunAt = now();
  Date.now = () => begunAt;
  try {
    const call = await (await start({ voice: relay, limits: { callSeconds: 0.1 } })).begin('webrtc');
    expect((await call.send('sdp', { sdp })).status).toBe(200);
  } finally {
    Date.now = now;
  }
  await expect.poll(() => closedLines(voice)).toEqual([true]);
});

test('a sweep hangs up for a replica that has gone, and tries again where the vendor failed', async ({
  start,
  voice,
}) => {
  const store = memoryStore();
  const gone = await start({ store, voice: relay });
  await (await gone.begin('webrtc')).send('sdp', { sdp });
  await gone.close();

  const [line] = voice.calls;
  line.hangUp = () => {
    throw new Error('The vendor is down.');
  };
  const site = await start({ store, voice: { abandonAfterMs: 1 } });
  expect(await site.calls.sweep()).toHaveLength(1);
  expect([line.isClosed, site.errors.length]).toEqual([false, 1]);
  delete line.hangUp;
  expect(await site.calls.sweep()).toEqual([]);
  expect(line.isClosed).toBe(true);
});

test('without the option, and for a socket, no offer is relayed', async ({ start }) => {
  const calls = [await (await start()).begin('webrtc'), await (await start({ voice: relay })).begin('xai')];
  for (const { pass, send } of calls)
    expect([!!pass.url, (await send('sdp', { sdp })).status]).toEqual([true, 409]);
});

// Streams 1,000 replies at once through a companion, and through a proxy that only pipes bytes.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { printTable, times } from '../support/report.js';
import { completionChunk as chunk } from '../support/wire.js';

const streams = 1000;
const deltas = 50;
const origin = 'https://shop.test';

/** The vendor's open responses. It sends nothing until all have begun, so they really are concurrent. */
const open = [];

export async function measure({ dist }) {
  const watchdog = setTimeout(() => {
    throw new Error('The streams did not end in ten minutes.');
  }, 600_000);
  const vendor = createServer((incoming, response) => {
    incoming.resume();
    response.writeHead(200, { 'content-type': 'text/event-stream' }).write(chunk({ role: 'assistant' }));
    open.push(response);
  }).listen(0, '127.0.0.1', 4096);
  await once(vendor, 'listening');
  const baseUrl = `http://127.0.0.1:${vendor.address().port}/v1`;
  const proxy = await measureServer('proxy', dist, baseUrl);
  const companion = await measureServer('companion', dist, baseUrl);
  vendor.close();
  clearTimeout(watchdog);

  printTable([proxy, companion]);
  const ratio = companion['CPU µs a delta'] / proxy['CPU µs a delta'];
  const keptMemory = companion['MB after'] > companion['MB before'] + 10;
  const copiedForReaders = companion['MB with stalled readers'] > companion['MB after'] + 80;
  const holdsMemory = keptMemory || copiedForReaders;
  return [
    {
      measure: 'The companion, 1,000 replies at once',
      target: "at most 3× a proxy's CPU a delta, none lost, memory returns",
      result: `${times(ratio)}, ${companion.Lost} lost, ${holdsMemory ? 'is held' : 'returns'}`,
      isMet: ratio <= 3 && !companion.Lost && !holdsMemory,
    },
  ];
}

async function measureServer(kind, dist, baseUrl) {
  const args = [kind, dist, baseUrl];
  const server = fork(new URL('server.js', import.meta.url), args, { execArgv: ['--expose-gc'] });
  const [url] = await once(server, 'message');
  const ask = async (what) => (server.send(what), (await once(server, 'message'))[0]);
  const headers = { origin, 'x-llm-protocol': '1' };
  if (kind === 'companion') {
    const grant = await fetch(`${url}token`, { method: 'POST', headers, body: '{}' });
    headers['x-llm-token'] = (await grant.json()).token;
  }

  async function begin(count) {
    const responses = [];
    while (responses.length < count) {
      const wave = Array.from({ length: Math.min(100, count - responses.length) }, () =>
        post(`${url}chat`, headers),
      );
      responses.push(...(await Promise.all(wave)));
    }
    while (open.length < count) await sleep(20);
    return responses;
  }

  /** Each round of deltas waits for the last to arrive, so that none are merged and each costs its own write. */
  async function stream(responses) {
    const texts = responses.map(() => '');
    for (const [index, response] of responses.entries())
      response.setEncoding('utf8').on('data', (text) => (texts[index] += text));
    const ended = Promise.all(responses.map((response) => once(response, 'close')));
    for (let round = 0; round < deltas; round++) {
      for (const response of open) response.write(chunk({ content: `w${round} ` }));
      for (const index of texts.keys())
        while (!texts[index].slice(-200).includes(`"w${round} "`)) await sleep(5);
    }
    finish();
    await ended;
    const whole = Array.from({ length: deltas }, (_, round) => `w${round} `).join('');
    const said = (text) =>
      Array.from(text.matchAll(/"(?:delta|content)":"([^"]*)"/g), (match) => match[1]).join('');
    return texts.filter((text) => said(text) !== whole || !/message-complete|\[DONE\]/.test(text)).length;
  }

  await stream(await begin(20));
  const before = await ask('memory');
  const cpuAtStart = await ask('cpu');
  const responses = await begin(streams);
  const cpuOfStarts = (await ask('cpu')) - cpuAtStart;
  const during = await ask('memory');
  const cpuAtFirstDelta = await ask('cpu');
  const lost = await stream(responses);
  const cpu = (await ask('cpu')) - cpuAtFirstDelta;
  await sleep(7000);
  const after = await ask('memory');

  // Twenty readers that take nothing of one 8 MB reply: what is held must not be twenty copies.
  const id = crypto.randomUUID();
  const stalled = [await post(`${url}chat`, headers, id)];
  if (kind === 'companion')
    for (let more = 1; more < 20; more++) stalled.push(await post(`${url}chat`, headers, id));
  while (!open.length) await sleep(20);
  for (let count = 0; count < 8192; count++) open[0].write(chunk({ content: 'x'.repeat(1024) }));
  await sleep(3000);
  const withStalled = await ask('memory');
  finish();
  for (const response of stalled) response.destroy();
  server.kill();

  return {
    Server: kind,
    Lost: lost,
    'CPU µs a delta': Number((cpu / streams / deltas).toFixed(1)),
    'CPU µs a start': Math.round(cpuOfStarts / streams),
    'MB before': before,
    'MB all open': during,
    'MB after': after,
    'MB with stalled readers': withStalled,
  };
}

async function post(url, headers, id = crypto.randomUUID()) {
  const body = JSON.stringify({ id, messages: [{ role: 'user', parts: [{ type: 'text', text: 'Hello' }] }] });
  const [response] = await once(
    request(url, { method: 'POST', headers, agent: false }).end(body),
    'response',
  );
  if (response.statusCode !== 200) throw new Error(`The server answered ${response.statusCode}.`);
  return response;
}

function finish() {
  for (const response of open.splice(0)) response.end(`${chunk({}, 'stop')}data: [DONE]\n\n`);
}

import { expect } from 'chai';
import { startSimulator, type RemoteSimulator } from '../support/simulator-client.js';

describe('the simulator, from a page', () => {
  let simulator: RemoteSimulator;
  beforeEach(async () => void (simulator = await startSimulator()));
  afterEach(() => simulator.close());

  const ask = (signal?: AbortSignal) =>
    fetch(`${simulator.baseUrl('openai')}/responses`, {
      method: 'POST',
      headers: { authorization: 'Bearer key', 'content-type': 'application/json' },
      body: JSON.stringify({ model: 'gpt-6.2-sol', input: 'Hi', stream: true }),
      signal,
    });

  it('streams a script across origins, waits for a release and keeps the request', async () => {
    await simulator.reply({ text: ['Hel', 'lo'], hold: 1 });
    const response = await ask();
    await simulator.held();
    await simulator.release();
    expect(await response.text()).to.include('"text":"Hello"');
    expect((await simulator.requests()).map((request) => request.prompt)).to.eql(['Hi']);
  });

  it('tells when the page hung up', async () => {
    await simulator.reply({ text: 'Hello', stall: 1 });
    const controller = new AbortController();
    await ask(controller.signal);
    controller.abort();
    expect((await simulator.closed()).hungUp).to.equal(true);
  });

  it('can be started and scripted from a worker', async () => {
    const worker = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' });
    const message = await new Promise((resolve, reject) => {
      worker.onmessage = ({ data }) => resolve(data);
      worker.onerror = reject;
    });
    worker.terminate();
    expect(message).to.include('From a worker');
  });

  it('hides retry-after from the page, as the vendor does', async () => {
    await simulator.reply({ error: { kind: 'rate_limit', retryAfterMs: 1000 } });
    const response = await ask();
    expect([response.status, response.headers.get('retry-after')]).to.eql([429, null]);
  });
});

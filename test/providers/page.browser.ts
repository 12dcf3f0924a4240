import { expect } from 'chai';
import { createClient, type Provider } from 'llm-elements';
import { anthropic, gemini, openai, openrouter } from 'llm-elements/providers';
import { startSimulator, type RemoteSimulator } from '../support/simulator-client.js';

const ask = (provider: Provider) =>
  createClient({ providers: [provider], maxRetries: 0 })
    .chat()
    .user('Hi')
    .stream().reply;

describe('providers in a page', () => {
  let simulator: RemoteSimulator | undefined;
  afterEach(async () => {
    await simulator?.close();
    simulator = undefined;
  });

  for (const [vendor, factory] of Object.entries({ openai, anthropic, gemini, openrouter })) {
    it(`${vendor} streams across origins`, async () => {
      simulator = await startSimulator();
      await simulator.reply({ text: 'Grüße 😀', chunkBytes: 61 });
      const reply = await ask(factory({ apiKey: 'key', baseUrl: simulator.baseUrl(vendor as 'openai') }));
      expect(reply.text).to.equal('Grüße 😀');
    });
  }

  it('explains a server that sends no CORS headers', async () => {
    simulator = await startSimulator({ cors: false });
    const error = await ask(openai({ apiKey: 'key', baseUrl: simulator.baseUrl('openai') })).catch(
      (thrown) => thrown,
    );
    expect(error.code).to.equal('network');
    expect(error.message).to.include('CORS');
  });

  it("resolves a relative base URL against the page's", () => {
    expect(openai({ baseUrl: '/proxy/v1/' }).connection?.baseUrl).to.equal(`${location.origin}/proxy/v1`);
  });
});

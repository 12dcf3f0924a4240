import { expect } from 'chai';
import { createClient, LlmError } from 'llm-elements';
import { portProvider, serveProvider } from 'llm-elements/providers';
import { fakeProvider } from 'llm-elements/testing';
import { startSimulator } from '../../support/simulator-client.js';
import { chatOn, cleanUp, mount, until } from './support.js';

function bridged(script: Parameters<typeof fakeProvider>[0]) {
  const { port1, port2 } = new MessageChannel();
  serveProvider(port2, fakeProvider(script));
  return chatOn(portProvider(port1));
}

describe('a provider behind a port', () => {
  afterEach(cleanUp);

  it('serves <llm-chat> from a worker, with signed reasoning, tools and stop', async () => {
    const simulator = await startSimulator();
    const url = new URL(`./provider-worker.ts?baseUrl=${simulator.baseUrl('anthropic')}`, import.meta.url);
    const worker = new Worker(url, { type: 'module' });
    await simulator.reply(
      { reasoning: 'Hm', toolCalls: [{ name: 'time', arguments: {} }] },
      { text: ['Noon', '!'], hold: 1 },
    );
    const chat = await mount('', {
      chat: chatOn(portProvider(worker)),
      tools: { time: { run: () => '12:00' } },
    });
    await chat.say('Time?');
    await until(() => chat.texts()[1]?.endsWith('Noon'));
    await chat.click('stop');
    const request = await simulator.closed(1);
    expect(request.hungUp).to.equal(true);
    expect(JSON.stringify(request.body)).to.contain('"signature"');
    worker.terminate();
    await simulator.close();
  });

  it('keeps requests apart that run at once', async () => {
    const chat = bridged(({ messages }) => ({ json: messages[0]!.parts, delay: 1 }));
    const replies = await Promise.all(['a', 'b'].map((text) => chat.user(text).send()));
    expect(replies.map(({ text }) => JSON.parse(text)[0].text)).to.eql(['a', 'b']);
  });

  it('passes on a failure with its fields and the text before it', async () => {
    const error = new LlmError('rate_limit', 'Wait', { status: 429, retryAfter: 5 });
    const failure = await bridged({ text: 'Half', error })
      .user('Hi')
      .send()
      .catch((thrown) => thrown);
    expect(failure).to.include({
      code: 'rate_limit',
      message: 'Wait',
      status: 429,
      retryAfter: 5,
      retryable: true,
    });
    expect(failure.partial.text).to.equal('Half');
  });

  it('rebuilds partial values on this side', async () => {
    let partial: unknown;
    const run = bridged({ toolCalls: [{ name: 'f', arguments: { a: 1 } }] })
      .user('Hi')
      .stream();
    for await (const event of run) if (event.type === 'tool-input-delta') partial = event.partial;
    expect(partial).to.eql({ a: 1 });
  });

  it('says what to check where nothing answers', async () => {
    const llm = createClient({ providers: [portProvider(new MessageChannel().port1)], timeout: 20 });
    const failure = await llm
      .chat()
      .user('Hi')
      .send()
      .catch((thrown) => thrown);
    expect(failure.code).to.equal('timeout');
    expect(failure.message).to.contain('serveProvider');
  });
});

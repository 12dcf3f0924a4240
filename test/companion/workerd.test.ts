import { createClient } from 'llm-elements';
import { companion } from 'llm-elements/providers';
import { Miniflare } from 'miniflare';
import { bundle } from './bundle.js';
import { expect, listen, origin, test } from './setup.js';

// A Worker keeps the date that it began with. Before August 2025, a listener's `this` is not its target.
for (const compatibilityDate of ['2025-04-01', '2026-04-01']) {
  test(`the same handler holds a conversation under workerd of ${compatibilityDate}, with a tool, a resume and a stop`, async ({
    simulator,
  }) => {
    const contents = await bundle('worker.ts', { VENDOR_URL: JSON.stringify(simulator.baseUrl('openai')) });
    const workerd = new Miniflare({
      modules: [{ type: 'ESModule', path: 'worker.js', contents }],
      compatibilityDate,
      host: '127.0.0.1',
      port: 0,
      cf: false,
    });
    try {
      let line = new AbortController();
      const provider = companion({
        url: new URL('llm', await workerd.ready),
        headers: { origin },
        fetch: (url, init) => fetch(url, { ...init, signal: line.signal }),
      });
      const chat = createClient({ providers: [provider] })
        .chat()
        .user('Rain?');
      simulator.reply(
        { reasoning: 'Hmm.', toolCalls: [{ name: 'weather', arguments: { city: 'Oslo' } }] },
        { text: ['It ', 'rains ', 'a lot.'], hold: [1, 2] },
        { text: 'And so on', stall: 1 },
      );

      const heard = listen();
      const reply = chat.on(heard.listener).send();
      for (const text of ['It ', 'It rains ']) {
        await expect.poll(() => heard.text).toBe(text);
        line.abort();
        line = new AbortController();
        simulator.release();
      }
      const { text, messages } = await reply;
      expect([text, heard.text]).toEqual(['It rains a lot.', 'It rains a lot.']);

      for await (const event of chat.messages(messages).user('More').stream())
        if (event.type === 'text-delta') break;
      expect(simulator.requests).toHaveLength(3);
      await simulator.requests[2]!.closed;
      expect(simulator.requests[2]).toMatchObject({
        hungUp: true,
        system: 'Help.',
        toolResults: [{ text: 'Rain in Oslo' }],
      });
    } finally {
      await workerd.dispose();
    }
  });
}

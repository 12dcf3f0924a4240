import { tool } from 'llm-elements';
import { embed, speak } from 'llm-elements/media';
import { openai } from 'llm-elements/providers';
import { apiKey, expect, test } from './setup.js';

test("a server tool's media is charged where the vendor counts no tokens, even in parallel", async ({
  start,
  simulator,
}) => {
  let spoken = 0;
  const vendor: typeof fetch = async (url, init) => {
    if ((url as string).endsWith('/embeddings'))
      return Response.json({ data: [{ index: 0, embedding: [1] }] });
    if (!(url as string).endsWith('/audio/speech')) return fetch(url, init);
    spoken++;
    return new Response('ID3\x04\0\0\0\0\0\0', { headers: { 'content-type': 'audio/mpeg' } });
  };
  const read = tool({
    async run(_input, { client }) {
      await embed(client, { input: 'word '.repeat(400) });
      await Promise.allSettled(
        Array.from({ length: 20 }, () => speak(client, { text: 'Hello', model: 'gpt-4o-mini-tts' })),
      );
    },
  });
  const site = await start({
    agent: { tools: { read } },
    clientOptions: { providers: [openai({ apiKey, baseUrl: simulator.baseUrl('openai'), fetch: vendor })] },
    limits: { dailyTokensPerUser: 12_000 },
  });
  simulator.reply({ toolCalls: [{ name: 'read' }] });
  await expect(site.visit().user('Read').send()).rejects.toMatchObject({ code: 'quota' });
  expect(spoken).toBe(3);
  const [embedding, ...speech] = site.usage.filter(({ isEstimate }) => isEstimate);
  expect(embedding!.usage.totalTokens).toBeGreaterThanOrEqual(500);
  expect(embedding!.usage.totalTokens).toBeLessThan(600);
  expect(speech.map(({ usage }) => usage.totalTokens)).toEqual([5000, 5000, 5000]);
});

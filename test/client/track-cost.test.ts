import { createClient, trackCost, type Prices } from 'llm-elements';
import { generateImage, rerank, speak, transcribe } from 'llm-elements/media';
import { anthropic, gemini, openaiCompatible } from 'llm-elements/providers';
import { fakeProvider } from 'llm-elements/testing';
import { expect, test } from 'playwright/test';

const answering = (body: object) => async () => Response.json(body);
const pixel =
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==';

test('what is written to the cache costs its own price, or a quarter more than input', async () => {
  const usage = { inputTokens: 6e6, cachedInputTokens: 1e6, cacheWriteTokens: 4e6 };
  const usual = trackCost({ 'fake-model': { input: 2, cachedInput: 0.5 } });
  const given = trackCost({ 'fake-model': { input: 2, cachedInput: 0.5, cacheWrite: 4 } });
  const client = createClient({
    providers: [fakeProvider({ text: 'Hi', usage })],
    middleware: [usual, given],
  });
  await client.chat().user('Hi').send();
  expect([usual.total, given.total]).toEqual([12.5, 18.5]);
});

test("each of the vendor's searches has its fee, and its other tools have none", async () => {
  const use = (name: string, id: string) => [
    { type: 'server_tool_use', id, name, input: {} },
    { type: `${name}_tool_result`, tool_use_id: id, content: [] },
  ];
  const content = [...use('web_search', 'a'), ...use('web_fetch', 'b'), ...use('web_search', 'c')];
  const candidate = {
    content: { parts: [{ text: 'Hi' }] },
    finishReason: 'STOP',
    groundingMetadata: { webSearchQueries: ['a', 'b', 'c'] },
  };
  const cost = trackCost({ m: { input: 0, perSearch: 1 } });
  const providers = [
    anthropic({ apiKey: 'k', model: 'm', fetch: answering({ content }) }),
    gemini({ apiKey: 'k', model: 'm', fetch: answering({ candidates: [candidate] }) }),
  ];
  const totals: number[] = [];
  for (const provider of providers) {
    await createClient({ providers: [provider], middleware: [cost] })
      .chat()
      .user('Hi')
      .send();
    totals.push(cost.total);
  }
  expect(totals).toEqual([2, 5]);
});

test('pictures, minutes of sound and rerankings have their fees', async () => {
  const costs: number[] = [];
  const cost = trackCost({ m: { perImage: 0.5, perMinute: 6, perSearch: 0.25 } }, (each) => costs.push(each));
  const on = (fetch: () => Promise<Response>) =>
    createClient({
      providers: [openaiCompatible({ baseUrl: 'http://127.0.0.1:1/v1', model: 'm', fetch })],
      middleware: [cost],
    });
  const model = 'm';
  const tenSeconds = Buffer.alloc(80_000);
  tenSeconds.write('RIFF\0\0\0\0WAVEfmt ');
  tenSeconds.writeUInt32LE(8000, 28);
  const audio = new Blob([tenSeconds], { type: 'audio/wav' });
  const sound = async () =>
    new Response('ID3\x04\0\0\0\0\0\0', { headers: { 'content-type': 'audio/mpeg' } });

  await generateImage(on(answering({ data: [{ b64_json: pixel }, { b64_json: pixel }] })), {
    model,
    prompt: 'A',
    count: 3,
  });
  await transcribe(on(answering({ text: 'A', usage: { type: 'duration', seconds: 30 } })), { model, audio });
  await transcribe(on(answering({ text: 'A' })), { model, audio });
  await speak(on(sound), { model, text: 'word '.repeat(360) });
  await rerank(on(answering({ results: [{ index: 0, relevance_score: 1 }] })), {
    model,
    query: 'A',
    documents: ['B'],
  });
  expect(costs.map((each) => each.toFixed(2))).toEqual(['1.00', '3.00', '1.00', '12.00', '0.25']);
});

test('a malformed price is refused by its name', () => {
  const mistakes: [unknown, RegExp][] = [
    [undefined, /prices must be like/],
    [{ m: 3 }, /"m" must have one of: input/],
    [{ m: { prompt: 3 } }, /"m" must have one of: input/],
    [{ m: { input: '3' } }, /"m".* input, not the string 3/],
    [{ m: { input: 3, output: -1 } }, /output, not the number -1/],
    [{ m: { perMinute: NaN } }, /perMinute, not the number NaN/],
  ];
  for (const [prices, words] of mistakes) expect(() => trackCost(prices as Prices)).toThrow(words);
});

import { createClient, type Client } from 'llm-elements';
import { embed, generateImage, rerank, transcribe } from 'llm-elements/media';
import { cohere, gemini, mistral, openai, openaiCompatible } from 'llm-elements/providers';
import { wav } from '../../demo/simulator/media/files.js';
import { loadRecordings, withoutRecordings, type Recording } from '../support/recordings.js';
import { apiKey, expect, failure, png, test } from './support.js';

const factories = {
  cohere,
  google: gemini,
  mistral,
  openai,
  voyage: openaiCompatible,
  cartesia: openaiCompatible,
};

// Vertex AI has an embedding protocol of its own, and no provider here.
const recordings = loadRecordings('other').filter(({ vendor }) => vendor !== 'google-vertex');

test('every kind of recording is replayed', () => {
  test.skip(...withoutRecordings);
  const tags = recordings.flatMap((recording) => recording.tags);
  expect(tags).toEqual(expect.arrayContaining(['embedding', 'rerank', 'transcription', 'image-generation']));
});

for (const recording of recordings) {
  test(`${recording.id} gives its expected values`, async () => {
    const { vendor, request, response, expected } = recording;
    const paths: string[] = [];
    const provider = factories[vendor as keyof typeof factories]({
      apiKey,
      baseUrl: 'http://127.0.0.1',
      async fetch(url) {
        paths.push(new URL(url as string).pathname);
        return new Response(response.body, response);
      },
    });
    const outcome = replay(createClient({ providers: [provider] }), recording);

    const error = expected.error as { status: number; messageIncludes: string } | undefined;
    if (error) {
      expect(await failure(outcome)).toMatchObject({
        code: 'invalid_request',
        status: error.status,
        message: expect.stringContaining(error.messageIncludes),
      });
    } else {
      expect(await outcome).toEqual(expected);
    }
    if (request) expect(paths).toEqual([request.path]);
  });
}

async function replay(llm: Client, { tags, request, expected }: Recording) {
  const model = /models\/(.*):/.exec(request?.path ?? '')?.[1] ?? 'recorded';
  if (tags.includes('transcription')) return { text: (await transcribe(llm, { model, audio: wav() })).text };
  if (tags.includes('rerank')) {
    const { results } = await rerank(llm, { model, query: 'rain', documents: ['sun', 'rain'] });
    return { order: results.map((result) => result.index) };
  }
  if (tags.includes('image-generation')) {
    const { images } = await generateImage(llm, { prompt: 'A cat', images: [png] });
    return { imageCount: images.filter((image) => image.mediaType === 'image/png').length };
  }
  const input = Array.from({ length: Number(expected.vectorCount ?? 1) }, () => 'text');
  const { vectors } = await embed(llm, { model, input });
  return { vectorCount: vectors.length, vectorLength: vectors[0]?.length, firstValue: vectors[0]?.[0] };
}

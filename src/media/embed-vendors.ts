import type { Content, EmbedContentConfig } from '@google/genai';
import type { EmbeddingCreateParams } from 'openai/resources/embeddings';
import { fromBase64 } from '../core/bytes.js';
import type { JsonObject } from '../core/json.js';
import { asObject, asObjects } from '../providers/wire.js';
import type { Embeddings, EmbedOptions } from './embed.js';
import type { Answer, Attempt } from './run.js';
import { badOutput, geminiModel, postJson, send, usageOf, withOptions } from './send.js';

type Call = Attempt<{ input: string[] } & Pick<EmbedOptions, 'dimensions' | 'purpose'>>;

/** A reply, and its vectors in the order of the input, as yet unchecked. */
type Fetched = Promise<[JsonObject, unknown[]]>;

/** What one request may hold. A limit in tokens is kept in bytes, since no token is shorter than a byte. */
export function batchLimitsOf(kind?: string): { count: number; bytes: number } {
  if (isOpenai(kind)) return { count: 2048, bytes: 300_000 };
  if (kind === 'gemini') return { count: 100, bytes: 1_000_000 };
  if (kind === 'cohere') return { count: 96, bytes: 1_000_000 };
  return { count: 32, bytes: kind === 'mistral' ? 16_000 : 100_000 };
}

export async function embedBatch(call: Call): Promise<Answer<Embeddings>> {
  const { input, dimensions } = call.request;
  const [reply, sent] = await askVendor(call);
  if (sent.length !== input.length) {
    throw badOutput(call, `sent ${sent.length} vectors for ${input.length} texts.`);
  }
  const vectors = sent.map(toVector);
  const length = vectors[0]?.length;
  if (vectors.some((vector) => !length || vector.length !== length)) {
    throw badOutput(call, 'sent vectors that are missing, unreadable or of different lengths.');
  }
  if (dimensions && length !== dimensions) {
    call.warnings.push(`${call.model} gave ${length} dimensions, not ${dimensions}.`);
  }
  return { vectors, cached: false, usage: usageOf(reply) };
}

function askVendor(call: Call): Fetched {
  if (call.kind === 'gemini') return askGemini(call);
  return call.kind === 'cohere' ? askCohere(call) : askOpenai(call);
}

const isOpenai = (kind?: string) => kind === 'openai' || kind === 'azure';

async function askOpenai(call: Call): Fetched {
  const { input, dimensions } = call.request;
  const body: EmbeddingCreateParams = {
    model: call.model,
    input,
    ...(call.kind === 'mistral' ? { output_dimension: dimensions } : { dimensions }),
    // Base64 is a quarter of the size. Other servers differ on the field, and send numbers without it.
    encoding_format: isOpenai(call.kind) ? 'base64' : undefined,
  };
  const reply = await postJson(call, '/embeddings', body);
  const items = asObjects(reply.data);
  // A server may number nothing, or, as protobuf does, leave out only the zero.
  const isNumbered = items.some((item) => item.index != null);
  const byIndex = new Map(
    items.map((item, place) => [isNumbered ? (item.index ?? 0) : place, item.embedding]),
  );
  return [reply, items.map((_, index) => byIndex.get(index))];
}

async function askGemini(call: Call): Fetched {
  const { input, dimensions, purpose } = call.request;
  const model = geminiModel(call.model);
  // This model reads its task from the text, in place of `taskType`.
  const prefixes = { query: 'task: search result | query: ', document: 'title: none | text: ' };
  const prefix = purpose && model === 'models/gemini-embedding-2' ? prefixes[purpose] : '';
  const requests = input.map((text) =>
    withOptions(call, {
      model,
      content: { parts: [{ text: prefix + text }] },
      taskType: purpose && !prefix ? `RETRIEVAL_${purpose.toUpperCase()}` : undefined,
      outputDimensionality: dimensions,
    } satisfies EmbedContentConfig & { model: string; content: Content }),
  );
  const reply = await send(call, { path: `/${model}:batchEmbedContents`, json: { requests } });
  return [reply, asObjects(reply.embeddings).map((item) => item.values)];
}

async function askCohere(call: Call): Fetched {
  const { input, dimensions, purpose = 'document' } = call.request;
  const reply = await postJson(call, '/v2/embed', {
    model: call.model,
    texts: input,
    input_type: `search_${purpose}`,
    embedding_types: ['float'],
    output_dimension: dimensions,
    // Cohere would otherwise drop the end of a long text without a word.
    truncate: 'NONE',
  });
  const { float } = asObject(reply.embeddings);
  return [reply, Array.isArray(float) ? float : []];
}

/** From numbers, or base64 of 32-bit floats. Empty for anything else. */
function toVector(value: unknown): number[] {
  try {
    const list = typeof value === 'string' ? Array.from(new Float32Array(fromBase64(value).buffer)) : value;
    return Array.isArray(list) && list.every(Number.isFinite) ? list : [];
  } catch {
    return [];
  }
}

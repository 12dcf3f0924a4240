import type { Client } from '../client/client.js';
import { sumUsage } from '../core/usage.js';
import { batchLimitsOf, embedBatch } from './embed-vendors.js';
import { checkCount, checkTexts } from './input.js';
import { runMedia } from './run.js';
import type { MediaOptions, MediaResult } from './types.js';

export interface EmbedOptions extends MediaOptions<Embeddings> {
  input: string | readonly string[];
  dimensions?: number;
  /** Some models embed a search query and the documents that it should find in different ways. */
  purpose?: 'query' | 'document';
  /** Texts in one request, in place of the vendor's limit. */
  batchSize?: number;
  /** Requests at a time. 4 by default. */
  concurrency?: number;
  /** False bypasses the client's cache. */
  cache?: boolean;
}

export interface Embeddings extends MediaResult {
  /** One for each text, in the order of the input. */
  vectors: number[][];
  /** Every batch came from the cache. */
  cached: boolean;
}

/** A vector for each text. Each batch is retried, cached and seen by middleware on its own. */
export async function embed(client: Client, options: EmbedOptions): Promise<Embeddings> {
  const texts = checkTexts(options.input, 'input');
  const settings = { dimensions: checkCount(options.dimensions, 'dimensions'), purpose: options.purpose };
  const batchSize = checkCount(options.batchSize, 'batchSize');
  const concurrency = checkCount(options.concurrency, 'concurrency') ?? 4;

  return runMedia<Embeddings>(client, 'embed', options, async (run) => {
    const { count, bytes } = batchLimitsOf(run.provider.connection?.kind);
    const batches = split(texts, batchSize ?? count, bytes);
    const results: Embeddings[] = [];
    const waiting = batches.entries();
    async function work() {
      for (const [index, input] of waiting)
        results[index] = await run.ask({ input, ...settings }, embedBatch);
    }
    await Promise.all(batches.slice(0, concurrency).map(work));

    return {
      ...(results[0] ?? run.answer({ vectors: [], cached: false })),
      vectors: results.flatMap((result) => result.vectors),
      usage: results.reduce((sum, result) => sumUsage(sum, result.usage), sumUsage()),
      warnings: [...new Set(results.flatMap((result) => result.warnings))],
      cached: results.length > 0 && results.every((result) => result.cached),
    };
  });
}

/** A text that is over `maxBytes` by itself goes alone, for the vendor to judge. */
function split(texts: string[], maxCount: number, maxBytes: number): string[][] {
  const encoder = new TextEncoder();
  const batches: string[][] = [];
  let size = 0;
  for (const text of texts) {
    const bytes = encoder.encode(text).length;
    const batch = batches.at(-1);
    if (batch && batch.length < maxCount && size + bytes <= maxBytes) {
      batch.push(text);
      size += bytes;
    } else {
      batches.push([text]);
      size = bytes;
    }
  }
  return batches;
}

import type { Client } from '../client/client.js';
import { asObjects } from '../providers/wire.js';
import { checkCount, checkText, checkTexts } from './input.js';
import { runMedia, type Answer, type Attempt } from './run.js';
import { badOutput, postJson, usageOf } from './send.js';
import type { MediaOptions, MediaResult } from './types.js';

interface RerankOptions extends MediaOptions<Ranking> {
  query: string;
  documents: readonly string[];
  /** How many to keep. All by default. */
  topN?: number;
}

export interface Ranking extends MediaResult {
  /** The best first. `index` is a place in `documents`. */
  results: { index: number; score: number }[];
}

/** Orders documents by how well they answer a query. */
export async function rerank(client: Client, options: RerankOptions): Promise<Ranking> {
  const request = {
    query: checkText(options.query, 'query'),
    documents: checkTexts(options.documents, 'documents'),
    topN: checkCount(options.topN, 'topN'),
  };
  return runMedia<Ranking>(client, 'rerank', options, async (run) =>
    request.documents.length ? run.ask(request, rank) : run.answer({ results: [] }),
  );
}

async function rank(
  call: Attempt<Pick<RerankOptions, 'query' | 'documents' | 'topN'>>,
): Promise<Answer<Ranking>> {
  const { query, documents, topN } = call.request;
  const body = { model: call.model, query, documents };
  // Other servers differ on the name of `top_n`, so their list is cut here.
  const reply = await (call.kind === 'cohere'
    ? postJson(call, '/v2/rerank', { ...body, top_n: topN })
    : postJson(call, '/rerank', body));

  const unranked = new Set<unknown>(documents.keys());
  const results = asObjects(reply.results ?? reply.data).map((item) => {
    const score = item.relevance_score ?? item.score;
    if (typeof score === 'number' && unranked.delete(item.index)) return { index: Number(item.index), score };
    throw badOutput(call, 'sent a ranking that does not fit the documents.');
  });
  if (!results.length) throw badOutput(call, 'sent no ranking.');
  return { results: results.sort((a, b) => b.score - a.score).slice(0, topN), usage: usageOf(reply) };
}

// Embeddings, rerank and moderation.
import { createHash } from 'node:crypto';
import { joinText, list, number, record, records, text } from '../json.js';
import { demand, demandCount, demandItems, demandKnownFields, demandOneOf } from '../refusal.js';
import { demandModel, demandText, json, tokensIn, type MediaRequest, type Route } from './route.js';

/** The simulator's vector for a text. Each value is exact as a 32-bit float. */
export const vectorFor = (input: string, dimensions = 8): number[] =>
  Array.from(
    createHash('shake128', { outputLength: dimensions }).update(input).digest(),
    (byte) => byte / 128 - 1,
  );

export const textRoutes: Route[] = [
  {
    vendors: 'openai azure mistral openrouter ollama lmstudio compatible',
    line: /^POST \/embeddings$/,
    accept: openaiEmbeddings,
  },
  { vendors: 'gemini', line: /^POST \/models\/[^/:]+:batchEmbedContents$/, accept: geminiEmbeddings },
  { vendors: 'cohere', line: /^POST \/v2\/embed$/, accept: cohereEmbeddings },
  { vendors: 'cohere', line: /^POST \/v2\/rerank$/, accept: rerank },
  { vendors: 'compatible', line: /^POST \/rerank$/, accept: rerank },
  { vendors: 'openai compatible', line: /^POST \/moderations$/, accept: moderation },
];

function demandTexts(value: unknown, maxCount: number, where: string): string[] {
  demandItems(value, where);
  demand(value.length <= maxCount, `${where}: at most ${maxCount} items can be in one request.`);
  for (const item of value) demandText(item, Infinity, where);
  return value.map(text);
}

function openaiEmbeddings(request: MediaRequest) {
  const { vendor, body } = request;
  const isMistral = vendor === 'mistral';
  const isOpenai = vendor === 'openai' || vendor === 'azure';
  const sizeField = isMistral ? 'output_dimension' : 'dimensions';
  demandKnownFields(body, `model input encoding_format user ${sizeField}`, 'body');
  demandModel(request, /^text-embedding-/);
  demandOneOf(body.encoding_format, 'float base64', 'encoding_format');
  demandCount(body[sizeField], 1, sizeField);
  const texts = demandTexts([body.input].flat(), isOpenai ? 2048 : 128, 'input');
  const tokens = tokensIn(texts);
  const maxTokens = isMistral ? 16_384 : 300_000;
  demand(tokens <= maxTokens, `Requested ${tokens} tokens, max ${maxTokens} tokens per request.`);
  demand(
    !isOpenai || texts.every((each) => tokensIn([each]) <= 8192),
    "This model's maximum context length is 8192 tokens.",
  );

  return () => {
    const data = texts.map((each, index) => {
      const vector = vectorFor(each, number(body[sizeField]));
      const packed = Buffer.from(Float32Array.from(vector).buffer).toString('base64');
      return { object: 'embedding', index, embedding: body.encoding_format === 'base64' ? packed : vector };
    });
    // Backwards, since only `index` is promised.
    const usage = { prompt_tokens: tokens, total_tokens: tokens };
    return json({ object: 'list', data: data.reverse(), model: body.model, usage });
  };
}

function geminiEmbeddings({ path, body }: MediaRequest) {
  demandKnownFields(body, 'requests', 'body');
  const items = records(body.requests);
  for (const item of items) {
    demandKnownFields(item, 'model content taskType title outputDimensionality', 'requests');
    demand(path.startsWith(`/${text(item.model)}:`), 'requests: each model must be the one in the path.');
    demandOneOf(
      item.taskType,
      'RETRIEVAL_QUERY RETRIEVAL_DOCUMENT SEMANTIC_SIMILARITY CLASSIFICATION CLUSTERING',
      'taskType',
    );
  }
  const texts = demandTexts(
    items.map((item) => joinText(records(record(item.content).parts))),
    100,
    'requests',
  );
  const embeddings = texts.map((each, index) => ({
    values: vectorFor(each, number(items[index]?.outputDimensionality)),
  }));
  return () => json({ embeddings, usageMetadata: { promptTokenCount: tokensIn(texts) } });
}

function cohereEmbeddings(request: MediaRequest) {
  const { body } = request;
  demandKnownFields(
    body,
    'model texts input_type embedding_types output_dimension truncate max_tokens',
    'body',
  );
  demandModel(request, /^/);
  demandOneOf(body.input_type ?? '', 'search_query search_document classification clustering', 'input_type');
  demandOneOf(body.truncate, 'NONE START END', 'truncate');
  demand(
    [undefined, 256, 512, 1024, 1536].includes(number(body.output_dimension)),
    'output_dimension: not supported.',
  );
  const texts = demandTexts(body.texts, 96, 'texts');
  const float = texts.map((each) => vectorFor(each, number(body.output_dimension)));
  return () =>
    json({ embeddings: { float }, texts, meta: { billed_units: { input_tokens: tokensIn(texts) } } });
}

/** A document scores by the share of the query's words that it has. */
function rerank(request: MediaRequest) {
  const { vendor, body } = request;
  const isCohere = vendor === 'cohere';
  demandKnownFields(body, `model query documents ${isCohere ? 'top_n max_tokens_per_doc' : 'top_k'}`, 'body');
  demandModel(request, /^/);
  demandText(body.query, Infinity, 'query');
  demandCount(body.top_n, 1, 'top_n');
  const documents = demandTexts(body.documents, 10_000, 'documents');
  const words = body.query.toLowerCase().split(/\s+/);
  const scored = documents.map((document, index) => ({
    index,
    relevance_score: words.filter((word) => document.toLowerCase().includes(word)).length / words.length,
  }));
  // Some compatible servers answer in the order of the documents.
  if (!isCohere) return () => json({ data: scored, usage: { total_tokens: tokensIn(documents) } });
  const results = scored.sort((a, b) => b.relevance_score - a.relevance_score).slice(0, number(body.top_n));
  return () => json({ results, meta: { billed_units: { search_units: 1 } } });
}

/** Text with the word "attack" is violent. A list of parts is one input, and a list of texts is many. */
function moderation(request: MediaRequest) {
  const { body } = request;
  demandKnownFields(body, 'model input', 'body');
  demandModel(request, /^omni-moderation-/);
  const items = [body.input].flat();
  const isParts = typeof items[0] === 'object';
  for (const part of isParts ? records(items) : []) {
    const isImage =
      part.type === 'image_url' && /^(https?:|data:image\/)/.test(text(record(part.image_url).url));
    demand(isImage || (part.type === 'text' && text(part.text)), 'input: expected text or an image URL.');
  }
  const texts = isParts ? [joinText(records(items))] : demandTexts(list(items), Infinity, 'input');
  const results = texts.map((each) => {
    const violence = /\battack\b/i.test(each);
    const category_scores = { harassment: 0.01, violence: violence ? 0.9 : 0.02 };
    return { flagged: violence, categories: { harassment: false, violence }, category_scores };
  });
  return () => json({ id: 'modr-simulated', model: body.model, results });
}

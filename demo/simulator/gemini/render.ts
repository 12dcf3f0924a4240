import type { Answer } from '../answer.js';
import type { Json } from '../json.js';
import type { Frame } from '../protocol.js';
import { digest, sign } from '../signatures.js';
import type { ReceivedRequest } from '../types.js';

const finishReasons = {
  stop: 'STOP',
  tool_calls: 'STOP',
  pause: 'CONTINUATION',
  max_tokens: 'MAX_TOKENS',
  content_filter: 'SAFETY',
};
const toolTypes = {
  web_search: 'GOOGLE_SEARCH_WEB',
  x_search: 'GOOGLE_SEARCH_WEB',
  web_fetch: 'URL_CONTEXT',
  file_search: 'FILE_SEARCH',
};

export function whole(answer: Answer, request: ReceivedRequest): Json {
  const joined = (deltas: string[] = []) => (deltas.length ? [deltas.join('')] : []);
  const parts = partsOf(
    { ...answer, reasoning: joined(answer.reasoning), text: joined(answer.text) },
    request,
  );
  const thoughtSignature = closingSignature(answer, request);
  if (thoughtSignature)
    parts.push({ ...(answer.text.length ? parts.pop() : { text: '' }), thoughtSignature });
  return lastChunk(parts, answer, request);
}

export function stream(answer: Answer, request: ReceivedRequest): Frame[] {
  const frame = (value: Json, kind: Frame['kind']) => ({
    data: `data: ${JSON.stringify(value)}\r\n\r\n`,
    kind,
  });
  const { inputTokens } = answer.usage;
  const head = {
    ...envelope(answer, request),
    usageMetadata: { promptTokenCount: inputTokens, totalTokenCount: inputTokens },
  };
  return [
    ...partsOf(answer, request).map((part) =>
      frame({ candidates: [{ content: { role: 'model', parts: [part] }, index: 0 }], ...head }, 'delta'),
    ),
    frame(
      lastChunk([{ text: '', thoughtSignature: closingSignature(answer, request) }], answer, request),
      'closing',
    ),
  ];
}

/** A continuation token is good only for the same request again. */
export const continuedContent = ({ body }: ReceivedRequest) =>
  digest({ ...body, continuationToken: undefined });

function partsOf(answer: Answer, request: ReceivedRequest): Json[] {
  return [
    ...(answer.reasoning ?? []).map((text) => ({ text, thought: true })),
    ...answer.providerToolCalls.flatMap(({ id, tool, input, output }): Json[] =>
      tool === 'code_execution'
        ? [
            { executableCode: { language: 'PYTHON', code: input } },
            { codeExecutionResult: { outcome: 'OUTCOME_OK', output } },
          ]
        : [
            { toolCall: { id, toolType: toolTypes[tool], args: { queries: [input] } } },
            { toolResponse: { id, toolType: toolTypes[tool], response: { output } } },
          ],
    ),
    ...answer.text.map((text) => ({ text })),
    ...answer.toolCalls.map(({ id, name, input }, index) => ({
      functionCall: { id: id || undefined, name, args: input },
      thoughtSignature: index === 0 ? sign(request, 'call') : undefined,
    })),
  ];
}

/** With no call to carry it, the signature comes on the last part. */
function closingSignature(answer: Answer, request: ReceivedRequest) {
  return answer.reasoning && !answer.toolCalls.length ? sign(request, 'text') : undefined;
}

function lastChunk(parts: Json[], answer: Answer, request: ReceivedRequest): Json {
  const { usage, citations } = answer;
  const text = answer.text.join('');
  const groundingMetadata = {
    groundingChunks: citations.map(({ url, title }) => ({ web: { uri: url, title } })),
    groundingSupports: [
      { segment: { endIndex: Buffer.byteLength(text), text }, groundingChunkIndices: [...citations.keys()] },
    ],
  };
  const candidate = {
    content: { role: 'model', parts: parts.length ? parts : undefined },
    finishReason: finishReasons[answer.stop],
    finishMessage: answer.refusal.join('') || undefined,
    continuationToken:
      answer.stop === 'pause'
        ? sign({ ...request, binding: answer.id }, continuedContent(request))
        : undefined,
    groundingMetadata: citations.length ? groundingMetadata : undefined,
    index: 0,
  };
  const usageMetadata = {
    promptTokenCount: usage.inputTokens,
    candidatesTokenCount: usage.outputTokens - usage.reasoningTokens,
    thoughtsTokenCount: usage.reasoningTokens || undefined,
    cachedContentTokenCount: usage.cachedInputTokens || undefined,
    totalTokenCount: usage.inputTokens + usage.outputTokens,
  };
  return { candidates: [candidate], usageMetadata, ...envelope(answer, request) };
}

const envelope = (answer: Answer, request: ReceivedRequest) => ({
  modelVersion: request.model,
  responseId: answer.id,
});

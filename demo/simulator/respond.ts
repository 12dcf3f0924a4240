import { buildAnswer } from './answer.js';
import { anthropic } from './anthropic/index.js';
import { chat } from './chat/index.js';
import type { Delivery } from './deliver.js';
import { errorFrame, errorResponse } from './errors.js';
import { gemini } from './gemini/index.js';
import type { Frame, Protocol } from './protocol.js';
import { responses } from './responses/index.js';
import type { CacheUsage, ProtocolName, ReceivedRequest, ScriptedReply } from './types.js';

export const protocols: Record<ProtocolName, Protocol> = { responses, chat, anthropic, gemini };

const eventStream = { 'content-type': 'text/event-stream; charset=utf-8', 'cache-control': 'no-cache' };
const json = { 'content-type': 'application/json' };

/** Renders a script in the protocol of the request, and notes its usage there. Only an answer uses the cache. */
export function respond(
  script: ScriptedReply,
  request: ReceivedRequest,
  useCache: () => CacheUsage,
): Delivery {
  if (script.raw) {
    const { status = 200, headers, body } = script.raw;
    const frames = (typeof body === 'string' ? [body] : body).map((piece): Frame => ({
      data: typeof piece === 'string' ? piece : Uint8Array.from(piece),
      kind: 'delta',
    }));
    return { status, headers: { ...(request.stream ? eventStream : json), ...headers }, frames };
  }
  const error = typeof script.error === 'string' ? { kind: script.error } : script.error;
  const at = error?.at ?? 'headers';
  if (error && (at === 'headers' || !request.stream)) {
    const { status, headers, body } = errorResponse(error, request);
    return {
      status: at === 'headers' ? status : 200,
      headers: { ...json, ...headers },
      frames: halves(body),
    };
  }
  const protocol = protocols[request.protocol];
  const answer = buildAnswer(script, request, useCache());
  request.usage = answer.usage;
  if (!request.stream) return { status: 200, headers: json, frames: halves(protocol.whole(answer, request)) };
  const interruption = error && { at, frame: errorFrame(error, request) };
  return { status: 200, headers: eventStream, frames: protocol.stream(answer, request), interruption };
}

/** A JSON body has no deltas, so a fault after its start falls in the middle. */
function halves(body: unknown): Frame[] {
  const bytes = Buffer.from(JSON.stringify(body));
  const middle = bytes.length >> 1;
  return [
    { data: bytes.subarray(0, middle), kind: 'delta' },
    { data: bytes.subarray(middle), kind: 'closing' },
  ];
}

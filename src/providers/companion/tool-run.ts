import { LlmError, throwIfAborted } from '../../core/errors.js';
import { parseJson } from '../../core/json.js';
import type { ToolResultPart } from '../../core/messages.js';
import { readEventBatches } from '../sse.js';
import type { ToolEvent } from './protocol.js';
import {
  askCompanion,
  fromWire,
  hasContentType,
  longestSilence,
  readJson,
  unreachable,
  type Route,
} from './request.js';

/** `error` is what tool middleware threw. `json` is an answer that was no stream, as an older companion gives. */
export type ToolRunAnswer<Json = unknown> = { result: ToolResultPart } | { error: LlmError } | { json: Json };

export interface ToolRunOptions {
  signal: AbortSignal;
  onProgress?: (progress: unknown) => void;
}

/**
 * Posts `body`, with `stream: true`, to a route that runs a tool. A refusal is thrown. So is a connection
 * that is lost or silent before the answer, which makes this function fit for `retrying`.
 */
export async function askForToolRun<Json = unknown>(
  route: Route,
  path: string,
  body: object,
  { signal, onProgress }: ToolRunOptions,
): Promise<ToolRunAnswer<Json>> {
  // An older companion sends nothing until the tool has ended. A repeat of the request waits for the same run.
  const timeout = { connect: longestSilence, stall: longestSilence };
  const exchange = await askCompanion(route, path, { ...body, stream: true }, { signal, timeout });
  try {
    if (!hasContentType(exchange, 'event-stream')) return { json: (await readJson(route, exchange)) as Json };
    for await (const batch of readEventBatches(exchange)) {
      for (const { data } of batch) {
        const event = parseJson(data) as ToolEvent | undefined;
        if (event?.type === 'progress') onProgress?.(event.progress);
        if (event?.type !== 'result' && event?.type !== 'error') continue;
        exchange.finish();
        return event.type === 'result' ? { result: event.result } : { error: fromWire(event.error) };
      }
    }
  } catch (error) {
    throwIfAborted(signal);
    const hasStalled = error instanceof LlmError && error.code === 'timeout';
    if (!hasStalled) throw error;
  } finally {
    exchange.close();
  }
  throw unreachable(route.baseUrl);
}

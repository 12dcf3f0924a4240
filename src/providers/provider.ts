import { LlmError, messageOf } from '../core/errors.js';
import { merge } from '../core/json.js';
import type { CallOptions, Connection, Provider } from '../core/provider.js';
import type { VendorOptions } from './connection.js';
import { fitRequest, type FittedRequest } from './fit/request.js';
import type { HistoryRules } from './fit/history.js';
import type { RequestOptions } from './http.js';
import { streamEvents, type Decoder } from './stream.js';
import { createWriter, type Writer } from './writer.js';

/** A wire protocol, set up for one vendor and one model. */
export interface Protocol extends HistoryRules {
  begin(call: Call): Decoder;
}

export interface Call extends Pick<CallOptions, 'onUsage'> {
  request: FittedRequest;
  writer: Writer;
  /** The request for this body, with the caller's `providerOptions` merged in. */
  post: (path: string, body: object, headers?: Record<string, string>) => RequestOptions;
}

export function createProvider(
  connection: Connection,
  options: VendorOptions,
  defaultModel: string,
  protocolFor: (model: string) => Protocol,
): Provider {
  const { id = connection.kind } = options;
  return {
    id,
    model: options.model || defaultModel,
    connection,
    stream: (original, callOptions) =>
      streamEvents(connection, callOptions, (events) => {
        try {
          const protocol = protocolFor(original.model);
          const request = fitRequest(original, { ...protocol, id, kind: connection.kind });
          return protocol.begin({
            ...callOptions,
            request,
            writer: createWriter(events, request),
            post: (path, body, headers) => ({
              path,
              headers,
              json: merge(body, original.providerOptions?.[id]),
              isStream: original.stream,
            }),
          });
        } catch (cause) {
          if (cause instanceof LlmError) throw cause;
          throw new LlmError('invalid_request', `The request is malformed: ${messageOf(cause)}`, { cause });
        }
      }),
  };
}

import { LlmError } from '../core/errors.js';
import type { Provider } from '../core/provider.js';
import { createConnection, type Endpoint, type VendorOptions } from './connection.js';

/** A provider that serves media or voice only. */
export function withoutChat(endpoint: Endpoint, options: VendorOptions): Provider {
  const { id = endpoint.kind, model = '' } = options;
  const connection = createConnection(endpoint, options);
  // These vendors' paths name their own API version.
  connection.baseUrl = connection.baseUrl.replace(/\/v\d$/, '');
  return {
    id,
    model,
    connection,
    stream() {
      throw new LlmError('unsupported', `${id} has no chat here. Choose another provider for text.`);
    },
  };
}

import { LlmError } from '../../core/errors.js';
import type { Provider } from '../../core/provider.js';
import { createConnection, type VendorOptions } from '../connection.js';
import { createProvider } from '../provider.js';
import { responses } from '../responses/index.js';
import { openaiRules } from './openai.js';

export interface AzureOptions extends VendorOptions {
  /** The name in `https://NAME.openai.azure.com`, in place of `baseUrl`. */
  resource?: string;
}

/** The model is the name of a deployment. One that is named after its model gets that model's rules. */
export function azure(options: AzureOptions): Provider {
  const resource = options.resource?.trim();
  if (!options.baseUrl && !/^[\w-]+$/.test(resource ?? '')) {
    throw new LlmError('invalid_request', 'azure needs a baseUrl, or the bare name of a resource.');
  }
  const endpoint = {
    kind: 'azure',
    baseUrl: `https://${resource}.openai.azure.com/openai/v1`,
    keyHeader: 'api-key',
  };
  // The portal also shows addresses of the older API, with a deployment and a version in them.
  const baseUrl = options.baseUrl?.replace(
    /(?<!\/)\/openai(\/(deployments|responses|v1)\b.*|\/?\W*$)/s,
    '/openai/v1',
  );
  const connection = createConnection(endpoint, { ...options, baseUrl });
  return createProvider(connection, options, '', (model) => responses(openaiRules(model)));
}

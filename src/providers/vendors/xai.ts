import type { ResponseCreateParams } from 'openai/resources/responses/responses';
import type { Provider } from '../../core/provider.js';
import { createConnection, type VendorOptions } from '../connection.js';
import { efforts, rulesFor, type ModelTable } from '../models.js';
import { createProvider } from '../provider.js';
import { responses, type ResponsesRules } from '../responses/index.js';

const defaultModel = 'grok-4.7';

const models = (): ModelTable<ResponsesRules> => [
  [/non-reasoning/, { efforts: [] }],
  [/^grok-4\.[3-9]/, { efforts: efforts('low', 'xhigh') }],
];

export function xai(options: VendorOptions = {}): Provider {
  const connection = createConnection({ kind: 'xai', baseUrl: 'https://api.x.ai/v1' }, options);
  return createProvider(connection, options, defaultModel, (model) => {
    const protocol = responses({
      ...rulesFor(models(), model),
      alwaysSamples: true,
      takesCacheKey: true,
      adjust(body: ResponseCreateParams) {
        body.include = ['reasoning.encrypted_content'];
      },
    });
    return {
      ...protocol,
      takes: (media, isResult) => !media.mediaType.startsWith('audio/') && protocol.takes(media, isResult),
    };
  });
}

import type { Provider } from '../../core/provider.js';
import type { ChatRules } from '../chat/index.js';
import type { ProviderOptions } from '../connection.js';
import { rulesFor, type ModelTable } from '../models.js';
import { chatProvider } from './compatible.js';

const defaultModel = 'mistral-medium-latest';

const models = (): ModelTable<ChatRules> => [
  [/^mistral-(small|medium)/, { efforts: ['none', 'high'] }],
  [/^(magistral|codestral|ministral|mistral-large)/, { efforts: [] }],
];

export const mistral = (options: ProviderOptions = {}): Provider =>
  chatProvider('mistral', 'https://api.mistral.ai/v1', options, defaultModel, (model) => ({
    callId: /^[a-z\d]{9}$/i,
    media: /^image\//,
    requiredChoice: 'any',
    lacksFormatWithTools: true,
    lacksStreamOptions: true,
    needsTurnAfterResult: true,
    ...rulesFor(models(), model),
  }));

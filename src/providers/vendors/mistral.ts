import type { Provider } from '../../core/provider.js';
import type { ChatRules } from '../chat/index.js';
import type { VendorOptions } from '../connection.js';
import { rulesFor, type ModelTable } from '../models.js';
import { chatProvider } from './compatible.js';

const defaultModel = 'mistral-medium-latest';

const models = (): ModelTable<ChatRules> => [
  // Small and Medium have had an effort since the releases of 2026.
  [/^(magistral|codestral|devstral|ministral|mistral-large|mistral-\w+-2[345])/, { efforts: [] }],
  [/^mistral-(small|medium)/, { efforts: ['none', 'high'] }],
];

export const mistral = (options: VendorOptions = {}): Provider =>
  chatProvider('mistral', 'https://api.mistral.ai/v1', options, defaultModel, (model) => ({
    callId: /^[a-z\d]{9}$/i,
    media: /^image\//,
    requiredChoice: 'any',
    lacksFormatWithTools: true,
    lacksStreamOptions: true,
    needsTurnAfterResult: true,
    promptCache: 'key',
    ...rulesFor(models(), model),
  }));

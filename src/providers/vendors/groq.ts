import type { Provider } from '../../core/provider.js';
import type { ChatRules } from '../chat/index.js';
import type { VendorOptions } from '../connection.js';
import { efforts, rulesFor, type ModelTable } from '../models.js';
import { chatProvider } from './compatible.js';

const defaultModel = 'openai/gpt-oss-120b';

const models = (): ModelTable<ChatRules> => [
  [/gpt-oss/, { efforts: efforts('low', 'high') }],
  // Before 3.8 thinking is on or off, and the word for on is `default`. From 3.8 that word means off.
  [
    /qwen3(-|\.[0-7])/,
    {
      efforts: ['none', 'high'],
      effortFields: (effort) => ({ reasoning_effort: effort === 'none' ? effort : 'default' }),
    },
  ],
  [/qwen/, { efforts: efforts('none', 'high') }],
  [/llama-3/, { efforts: [], lacksJsonSchema: true }],
  [/llama/, { efforts: [] }],
];

export const groq = (options: VendorOptions = {}): Provider =>
  chatProvider('groq', 'https://api.groq.com/openai/v1', options, defaultModel, (model) => ({
    media: /^image\//,
    lacksFormatWithTools: true,
    takesLateSystem: true,
    ...rulesFor(models(), model),
  }));

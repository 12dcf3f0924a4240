import type { Provider } from '../../core/provider.js';
import { messages, type AnthropicRules } from '../anthropic/index.js';
import { createConnection, type VendorOptions } from '../connection.js';
import { efforts, rulesFor, type ModelTable } from '../models.js';
import { createProvider } from '../provider.js';

const defaultModel = 'claude-sonnet-5-5';

const newest = { takesLateSystem: true, lacksForcedChoice: true, bindsThinking: true };

const models = (): ModelTable<Partial<AnthropicRules>> => [
  [/sonnet-5-5/, { ...newest, efforts: efforts('none', 'max'), leastThinking: 'between_tools' }],
  [/opus-5-5|fable-5-\d\b/, { ...newest, efforts: efforts('low', 'max') }],
  [/fable-5/, { efforts: efforts('low', 'max'), takesLateSystem: true }],
  [/haiku-5-5|(opus|sonnet)-5(?!-\d\b)|opus-4-8/, { efforts: efforts('none', 'max'), takesLateSystem: true }],
  [/opus-4-7/, { efforts: efforts('none', 'max') }],
  [/-4-6/, { efforts: [...efforts('none', 'high'), 'max'], takesTemperature: true }],
  [/(haiku|sonnet|opus)-4/, { efforts: efforts('none', 'high'), needsBudget: true, takesTemperature: true }],
  // A Claude that is newer than this table gets only what every recent one takes.
  [/claude-[a-z]+-[5-9]/, { efforts: efforts('low', 'max'), lacksForcedChoice: true, bindsThinking: true }],
];

export function anthropicRules(model: string): AnthropicRules {
  const known = rulesFor(models(), model);
  return known
    ? { maxTokens: 32_000, takesCacheMarks: true, ...known }
    : { maxTokens: 8192, takesTemperature: true };
}

export function anthropic(options: VendorOptions = {}): Provider {
  const endpoint = {
    kind: 'anthropic',
    baseUrl: 'https://api.anthropic.com/v1',
    keyHeader: 'x-api-key',
    headers: { 'anthropic-dangerous-direct-browser-access': 'true' },
  };
  const connection = createConnection(endpoint, options);
  return createProvider(connection, options, defaultModel, (model) => messages(anthropicRules(model)));
}

import type { Provider } from '../../core/provider.js';
import { createConnection, type VendorOptions } from '../connection.js';
import { generateContent, type GeminiRules } from '../gemini/index.js';
import { efforts, rulesFor, type ModelTable } from '../models.js';
import { createProvider } from '../provider.js';

const defaultModel = 'gemini-3.8-flash';

const models = (): ModelTable<GeminiRules> => [
  [/gemini-4-neon/, { efforts: efforts('low', 'xhigh'), ignoresTemperature: true }],
  [/gemini-4-hydrogen/, { efforts: efforts('low', 'xhigh') }],
  [/gemini-3(\.[0-6])?-flash/, { efforts: ['minimal', ...efforts('low', 'high')] }],
  [/gemini-2\.5-pro/, { efforts: efforts('low', 'high'), isLegacy: true }],
  [/gemini-2\.5/, { efforts: efforts('none', 'high'), isLegacy: true }],
  [/gemini-[12]|gemma/, { efforts: [], isLegacy: true }],
];

export function gemini(options: VendorOptions = {}): Provider {
  const baseUrl = 'https://generativelanguage.googleapis.com/v1beta';
  const connection = createConnection({ kind: 'gemini', baseUrl, keyHeader: 'x-goog-api-key' }, options);
  return createProvider(connection, options, defaultModel, (model) =>
    generateContent(rulesFor(models(), model) ?? { efforts: efforts('low', 'high') }),
  );
}

import type { Provider } from '../../core/provider.js';
import { chat, type ChatRules } from '../chat/index.js';
import { createConnection, type VendorOptions } from '../connection.js';
import { createProvider } from '../provider.js';

export interface CompatibleOptions extends VendorOptions {
  baseUrl: string;
  /** How this server differs from OpenAI's. */
  rules?: ChatRules;
}

/** Any server that speaks Chat Completions. */
export function openaiCompatible(options: CompatibleOptions): Provider {
  return chatProvider('compatible', '', options, '', (model) => ({
    // These are OpenAI's own models, whoever serves them.
    maxTokensField: /^(gpt-[5-9]|o\d)/.test(model) ? 'max_completion_tokens' : 'max_tokens',
    ...options.rules,
  }));
}

export function chatProvider(
  kind: string,
  baseUrl: string,
  options: VendorOptions,
  defaultModel: string,
  rulesOf: (model: string) => ChatRules,
): Provider {
  const connection = createConnection({ kind, baseUrl }, options);
  return createProvider(connection, options, defaultModel, (model) => chat(rulesOf(model)));
}

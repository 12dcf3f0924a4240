import type { Provider } from '../../core/provider.js';
import { messages } from '../anthropic/index.js';
import { chat } from '../chat/index.js';
import { createConnection, type ProviderOptions } from '../connection.js';
import { createProvider, type Protocol } from '../provider.js';
import { responses } from '../responses/index.js';
import { anthropicRules } from './anthropic.js';
import { openaiRules } from './openai.js';

const defaultModel = 'gpt-5-4';

/** Kie.ai resells other vendors' models, each on its maker's protocol. */
export function kie(options: ProviderOptions = {}): Provider {
  // Every endpoint has a path of its own below the root.
  const baseUrl = options.baseUrl?.replace(
    /\/[^/]+(?<!\/\/[^/]+)\/v1\/(responses|messages|chat\/completions).*|\/(codex|claude)\/v1.*/s,
    '',
  );
  const connection = createConnection(
    { kind: 'kie', baseUrl: 'https://api.kie.ai' },
    { ...options, baseUrl },
  );
  return createProvider(connection, options, defaultModel, protocolFor);
}

function protocolFor(model: string): Protocol {
  if (model.startsWith('claude')) {
    return messages({ ...anthropicRules(model), path: '/claude/v1/messages', lacksBetas: true });
  }
  if (/^gpt-(?!5-2$)|codex/.test(model)) {
    // Without instructions it puts in those of a coding agent.
    const extra = { instructions: 'You are a helpful assistant.' };
    return responses({ ...openaiRules(model), path: '/codex/v1/responses', extra });
  }
  return chat({}, `/${encodeURIComponent(model)}/v1/chat/completions`);
}

import type { Provider } from '../../core/provider.js';
import { messages } from '../anthropic/index.js';
import { chat } from '../chat/index.js';
import { createConnection, type VendorOptions } from '../connection.js';
import type { FittedRequest } from '../fit/request.js';
import { alternateTurns } from '../fit/turns.js';
import { createProvider, type Protocol } from '../provider.js';
import { responses } from '../responses/index.js';
import { anthropicRules } from './anthropic.js';
import { openaiRules } from './openai.js';

const defaultModel = 'gpt-6-1-sol';

/** Kie.ai resells other vendors' models, each on its maker's protocol. */
export function kie(options: VendorOptions = {}): Provider {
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

/** It documents none of the fields for prompt caching, so none is sent. */
function protocolFor(model: string): Protocol {
  if (model.startsWith('claude')) {
    return messages({
      ...anthropicRules(model),
      path: '/claude/v1/messages',
      lacksBetas: true,
      takesCacheMarks: false,
    });
  }
  if (/^gpt-(?!5-2$)|codex/.test(model)) {
    const protocol = responses({ ...openaiRules(model), path: '/codex/v1/responses', takesCacheKey: false });
    return {
      ...protocol,
      begin: (call) => protocol.begin({ ...call, request: withInstructions(call.request) }),
    };
  }
  return chat({}, `/${encodeURIComponent(model)}/v1/chat/completions`);
}

/** Where the field is empty, Kie.ai puts in the instructions of a coding agent. */
function withInstructions(request: FittedRequest): FittedRequest {
  const messages = alternateTurns(request, () => true);
  return { ...request, messages, instructions: request.instructions ?? 'You are a helpful assistant.' };
}

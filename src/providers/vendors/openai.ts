import type { Provider } from '../../core/provider.js';
import { createConnection, type VendorOptions } from '../connection.js';
import { efforts, rulesFor, type ModelTable } from '../models.js';
import { createProvider } from '../provider.js';
import { responses, type ResponsesRules } from '../responses/index.js';

const defaultModel = 'gpt-6.2-sol';
const baseUrl = 'https://api.openai.com/v1';

/** A version may be dashed, as resellers write it. */
const models = (): ModelTable<ResponsesRules> => [
  [/^gpt-6(-sol|.*-(terra|luna))/, { efforts: efforts('none', 'max') }],
  [/^gpt-6/, { efforts: efforts('low', 'max') }],
  [/^gpt-5[.-]1\b/, { efforts: efforts('none', 'high') }],
  [/^gpt-5[.-][2-6]\b/, { efforts: efforts('none', 'xhigh') }],
  [/^(gpt-5|o\d)/, { efforts: efforts('low', 'high') }],
  [/^gpt-[34]/, { efforts: [] }],
];

export function openaiRules(model: string): ResponsesRules {
  const known = rulesFor(models(), model);
  // Azure refuses the key for other makers' models.
  return { ...known, takesCacheKey: known !== undefined };
}

export function openai(options: VendorOptions = {}): Provider {
  const connection = createConnection({ kind: 'openai', baseUrl }, options);
  // A gateway may serve these models and not know breakpoints.
  const isDirect = connection.baseUrl === baseUrl;
  return createProvider(connection, options, defaultModel, (model) =>
    responses({ ...openaiRules(model), takesBreakpoints: isDirect && /^gpt-(5\.[6-9]|6)/.test(model) }),
  );
}

import type { Provider, ReasoningEffort } from '../../core/provider.js';
import { createConnection, type VendorOptions } from '../connection.js';
import { efforts, rulesFor, type ModelTable } from '../models.js';
import { createProvider } from '../provider.js';
import { setBreakpoints } from '../responses/breakpoints.js';
import { responses, type ResponsesRules } from '../responses/index.js';

const defaultModel = 'gpt-6.2-sol';
const baseUrl = 'https://api.openai.com/v1';

/** The efforts that each model has. A version may be dashed, as resellers write it. */
const models = (): ModelTable<ReasoningEffort[]> => [
  [/^gpt-6(-sol|.*-(terra|luna))/, efforts('none', 'max')],
  [/^gpt-6/, efforts('low', 'max')],
  [/^gpt-5[.-]1\b/, efforts('none', 'high')],
  [/^gpt-5[.-][2-6]\b/, efforts('none', 'xhigh')],
  [/^(gpt-5|o\d)/, efforts('low', 'high')],
  [/^gpt-[34]/, []],
];

export function openaiRules(model: string): ResponsesRules {
  const known = rulesFor(models(), model);
  // Azure refuses the key for other makers' models.
  return { efforts: known, takesCacheKey: known !== undefined };
}

export function openai(options: VendorOptions = {}): Provider {
  const connection = createConnection({ kind: 'openai', baseUrl }, options);
  // A gateway may serve these models and not know breakpoints.
  const isDirect = connection.baseUrl === baseUrl;
  return createProvider(connection, options, defaultModel, (model) => {
    const takesBreakpoints = isDirect && /^gpt-(5\.[6-9]|6)/.test(model);
    return responses({ ...openaiRules(model), adjust: takesBreakpoints ? setBreakpoints : undefined });
  });
}

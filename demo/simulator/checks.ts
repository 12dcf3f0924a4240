import { checkLimits } from './prompt/limits.js';
import { demand, demandUnique, Refusal, type CheckContext } from './refusal.js';
import { protocols } from './respond.js';
import type { ReceivedRequest, ScriptedError, Vendor } from './types.js';
import { keyOf, vendors } from './vendors.js';

const retiredModels: Partial<Record<Vendor, RegExp>> = {
  openai: /^gpt-5(-mini|-nano)?(-\d{4}-\d\d-\d\d)?$/,
  anthropic: /^claude-sonnet-4(-[05])?(-\d{8})?$/,
  gemini: /^gemini-2\.0-flash/,
  xai: /^grok-3-mini-fast$/,
  deepseek: /^deepseek-(chat|reasoner)$/,
};

/** The error with which the vendor would refuse this request, if any. */
export function findRefusal(request: ReceivedRequest, context: CheckContext): ScriptedError | undefined {
  try {
    checkKey(request, context);
    checkBasics(request, context);
    protocols[request.protocol].check(request, context);
    checkLimits(request, context);
    return undefined;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { kind: 'invalid_request', message: error.message, ...error.details };
  }
}

function checkKey({ vendor, headers }: ReceivedRequest, { apiKey }: CheckContext) {
  const key = keyOf(vendor, headers);
  const { keyHeaders } = vendors[vendor];
  if (apiKey === undefined && !keyHeaders.length) return;
  demand(key, `No API key was provided in the ${keyHeaders[0] ?? 'authorization'} header.`, { kind: 'auth' });
  demand(apiKey === undefined || key === apiKey, 'Incorrect API key provided.', { kind: 'auth' });
}

function checkBasics(
  { vendor, headers, body, model, tools, providerTools, toolChoice }: ReceivedRequest,
  context: CheckContext,
) {
  demand(
    headers['content-type']?.startsWith('application/json'),
    'The content type must be application/json.',
  );
  demand(Object.keys(body).length, 'The body is not a JSON object with fields.');
  // Half a surrogate pair is what cutting a string by length leaves behind.
  demand(!hasLoneSurrogate(body), 'The body is not valid JSON: a string has half of a surrogate pair.');
  demand(model, 'model: a model is required.');
  demand(
    context.allowRetiredModels || !retiredModels[vendor]?.test(model),
    `The model ${model} has been retired.`,
    { kind: 'not_found' },
  );

  const names = tools.map((tool) => tool.name);
  demandUnique(names, 'tool name');
  if (vendor === 'ollama' || toolChoice === 'auto' || toolChoice === 'none') return;
  const offered = [...names, ...providerTools];
  demand(offered.length, 'A tool choice is only allowed when tools are specified.');
  demand(
    toolChoice === 'required' || offered.includes(toolChoice.name),
    'The chosen tool is not among the tools.',
  );
}

function hasLoneSurrogate(value: unknown): boolean {
  if (typeof value === 'string') return /\p{Surrogate}/u.test(value);
  return typeof value === 'object' && value !== null && Object.values(value).some(hasLoneSurrogate);
}

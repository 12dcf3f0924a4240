// What Responses and Chat Completions have in common.
import type { Json } from './json.js';
import { demand, demandMatch, demandOneOf, demandRange } from './refusal.js';
import { piecesOf } from './prompt/pieces.js';
import { checkObjectRoot, checkOpenaiStrict } from './schemas.js';
import type { ReceivedRequest, Vendor } from './types.js';

const namePattern = /^[a-zA-Z0-9_-]{1,64}$/;
const strictVendors: Vendor[] = ['openai', 'azure', 'xai', 'kie', 'groq'];

/** The first match counts. A model that matches none is not checked. */
const efforts: [model: RegExp, allowed: string][] = [
  [/^gpt-(6-sol|6(\.\d+)?-(terra|luna))/, 'none low medium high xhigh max'],
  [/^gpt-6/, 'low medium high xhigh max'],
  [/^gpt-5\.[1-6]/, 'none low medium high xhigh max'],
  [/^gpt-5(?!-chat)/, 'minimal low medium high'],
  [/^o\d/, 'low medium high'],
  [/^gpt-4/, ''],
];

export const isOpenai = (vendor: Vendor) => vendor === 'openai' || vendor === 'azure';

const effortsOf = ({ vendor, model }: ReceivedRequest) =>
  isOpenai(vendor) ? efforts.find(([pattern]) => pattern.test(model))?.[1] : undefined;

export const isReasoningModel = (request: ReceivedRequest) => !!effortsOf(request);

/** From GPT-5.6 on, prompts are cached at breakpoints. OpenRouter puts the maker's name first. */
export const hasBreakpoints = (model: string) => /^(openai\/)?gpt-(5\.[6-9]|[6-9])/.test(model);

export function checkCaching(request: ReceivedRequest) {
  const { vendor, model, body } = request;
  if (!isOpenai(vendor)) return;
  if (body.prompt_cache_key != null) demandMatch(body.prompt_cache_key, /^.{0,64}$/s, 'prompt_cache_key');
  const usesBreakpoints = body.prompt_cache_options != null || piecesOf(request).some(({ mark }) => mark);
  demand(
    !usesBreakpoints || hasBreakpoints(model),
    'Prompt cache breakpoints are not supported on this model.',
  );
}

export function checkSampling(request: ReceivedRequest) {
  const { vendor, model, effort, body } = request;
  demandRange(body.temperature, 0, 2, 'temperature');
  demandRange(body.top_p, 0, 1, 'top_p');
  const allowed = vendor === 'xai' ? 'low medium high xhigh' : effortsOf(request);
  if (allowed !== undefined) demandOneOf(effort, allowed, `Reasoning effort for ${model}`);
  const refused = [
    ...(isReasoningModel(request) && effort !== 'none' ? ['temperature', 'top_p'] : []),
    ...(vendor === 'xai' ? ['presence_penalty', 'frequency_penalty', 'stop'] : []),
  ];
  for (const name of refused)
    demand(body[name] == null, `Unsupported parameter: '${name}' is not supported with this model.`);
}

export function checkFunctions({ vendor, tools }: ReceivedRequest) {
  demand(tools.length <= 128, 'tools: at most 128 are allowed.');
  for (const { name, schema, strict } of tools) {
    demandMatch(name, namePattern, 'Tool name');
    const check = strict && strictVendors.includes(vendor) ? checkOpenaiStrict : checkObjectRoot;
    if (schema != null) check(schema, `Invalid schema for function '${name}'`);
  }
}

/** `format` holds the schema with its name, wherever the protocol keeps them. */
export function checkOutputFormat({ vendor, system, turns }: ReceivedRequest, type: unknown, format: Json) {
  demandOneOf(type, 'text json_object json_schema', 'Response format');
  if (type === 'json_object' && (isOpenai(vendor) || vendor === 'deepseek' || vendor === 'groq')) {
    const mentioned = [system, ...turns.map((turn) => turn.text)].some((text) => /json/i.test(text));
    demand(mentioned, "The messages must contain the word 'json' to use the format 'json_object'.");
  }
  if (type !== 'json_schema') return;
  demandMatch(format.name, namePattern, 'Response format name');
  demand(format.schema, "Response format: 'schema' is required.");
  if (format.strict && strictVendors.includes(vendor))
    checkOpenaiStrict(format.schema, 'Invalid schema for the response format');
}

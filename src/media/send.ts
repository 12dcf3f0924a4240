import { LlmError } from '../core/errors.js';
import { isObject, merge, type JsonObject } from '../core/json.js';
import type { Connection } from '../core/provider.js';
import type { Usage } from '../core/usage.js';
import type { RequestOptions } from '../providers/http.js';
import { requestJson } from '../providers/request.js';
import { asCount, asObject } from '../providers/wire.js';
import type { Attempt } from './run.js';

type Call = Attempt<object>;

/** Only a description can be asked of a provider that has no connection. */
export const connectionOf = ({ provider }: Call): Connection => provider.connection!;

export const withOptions = ({ request, provider }: Call, body: object): JsonObject =>
  merge(body, request.providerOptions?.[provider.id]);

export const send = async (call: Call, request: RequestOptions): Promise<JsonObject> =>
  asObject(await requestJson(connectionOf(call), { signal: call.signal, timeout: call.timeout, ...request }));

export const postJson = (call: Call, path: string, body: object): Promise<JsonObject> =>
  send(call, { path, json: withOptions(call, body) });

export function postForm(call: Call, path: string, fields: object): Promise<JsonObject> {
  const body = new FormData();
  // ElevenLabs repeats a list's name and takes an object as JSON. OpenAI writes both with brackets.
  const hasBrackets = call.kind !== 'elevenlabs';
  function add(name: string, value: unknown) {
    if (value instanceof Blob || typeof value === 'string') body.append(name, value);
    else if (Array.isArray(value)) for (const item of value) add(hasBrackets ? `${name}[]` : name, item);
    else if (isObject(value) && hasBrackets) for (const key in value) add(`${name}[${key}]`, value[key]);
    else if (value != null) body.append(name, JSON.stringify(value));
  }
  for (const [name, value] of Object.entries(withOptions(call, fields))) add(name, value);
  return send(call, { path, body });
}

/** The model's name is encoded, so that it cannot reach another path. */
export const geminiModel = (model: string): string =>
  `models/${encodeURIComponent(model.replace(/^models\//, ''))}`;

/** The token counts of a reply, under any vendor's names for them. */
export function usageOf({ usage, usageMetadata, meta }: JsonObject): Partial<Usage> {
  const counts = asObject(usage ?? usageMetadata ?? asObject(meta).billed_units);
  const count = (...names: string[]) =>
    asCount(names.map((name) => counts[name]).find((each) => each != null));
  const reasoningTokens = count('thoughtsTokenCount', 'total_thought_tokens');
  const output = count('output_tokens', 'completion_tokens', 'candidatesTokenCount', 'total_output_tokens');
  return {
    inputTokens: count(
      'input_tokens',
      'prompt_tokens',
      'promptTokenCount',
      'total_input_tokens',
      'total_tokens',
    ),
    outputTokens: output + reasoningTokens,
    reasoningTokens,
  };
}

export const badOutput = ({ provider }: Call, problem: string): LlmError =>
  new LlmError('invalid_output', `${provider.id} ${problem}`);

/** Warns of each of these settings that the caller gave. */
export function ignore<Request>(call: Attempt<Request>, ...settings: (keyof Request & string)[]): void {
  for (const name of settings.filter((each) => call.request[each] !== undefined)) {
    call.warnings.push(`${call.provider.id} does not take ${name}, so it was left out.`);
  }
}

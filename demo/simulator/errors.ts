import type { Json } from './json.js';
import { dataFrame, eventFrame, type Frame } from './protocol.js';
import type { ErrorKind, ProtocolName, ScriptedError, Vendor } from './types.js';

interface Speaker {
  vendor: Vendor;
  protocol: ProtocolName;
}

type ErrorTable = Record<ErrorKind, [status: number, type: string, message: string, code?: string]>;

const openaiErrors: ErrorTable = {
  rate_limit: [429, 'requests', 'Rate limit reached for requests per minute.', 'rate_limit_exceeded'],
  quota: [429, 'insufficient_quota', 'You exceeded your current quota.', 'insufficient_quota'],
  auth: [401, 'invalid_request_error', 'Incorrect API key provided.', 'invalid_api_key'],
  context_length: [
    400,
    'invalid_request_error',
    'Your input exceeds the context window of this model.',
    'context_length_exceeded',
  ],
  too_large: [413, 'invalid_request_error', 'Request Entity Too Large'],
  overloaded: [503, 'server_error', 'The server is overloaded.', 'server_is_overloaded'],
  server: [500, 'server_error', 'The server had an error.', 'server_error'],
  invalid_request: [400, 'invalid_request_error', 'The request is invalid.'],
  not_found: [404, 'invalid_request_error', 'The model does not exist.', 'model_not_found'],
};

const anthropicErrors: ErrorTable = {
  rate_limit: [429, 'rate_limit_error', 'This request would exceed your rate limit.'],
  quota: [429, 'rate_limit_error', 'You have reached your spend limit.', 'organization_spend_limit_reached'],
  auth: [401, 'authentication_error', 'invalid x-api-key'],
  context_length: [400, 'invalid_request_error', 'prompt is too long: 1000001 tokens > 1000000 maximum'],
  too_large: [413, 'request_too_large', 'Request exceeds the maximum size'],
  overloaded: [529, 'overloaded_error', 'Overloaded'],
  server: [500, 'api_error', 'Internal server error'],
  invalid_request: [400, 'invalid_request_error', 'The request is invalid.'],
  not_found: [404, 'not_found_error', 'The model does not exist.'],
};

const geminiErrors: ErrorTable = {
  rate_limit: [
    429,
    'RESOURCE_EXHAUSTED',
    'You exceeded your current quota.',
    'GenerateRequestsPerMinutePerProjectPerModel',
  ],
  quota: [
    429,
    'RESOURCE_EXHAUSTED',
    'You exceeded your current quota.',
    'GenerateRequestsPerDayPerProjectPerModel',
  ],
  auth: [400, 'INVALID_ARGUMENT', 'API key not valid.', 'API_KEY_INVALID'],
  context_length: [
    400,
    'INVALID_ARGUMENT',
    'The input token count (1048577) exceeds the maximum number of tokens allowed (1048576).',
  ],
  too_large: [400, 'INVALID_ARGUMENT', 'Request payload size exceeds the limit: 20971520 bytes.'],
  overloaded: [503, 'UNAVAILABLE', 'The model is overloaded.'],
  server: [500, 'INTERNAL', 'An internal error has occurred.'],
  invalid_request: [400, 'INVALID_ARGUMENT', 'The request is invalid.'],
  not_found: [404, 'NOT_FOUND', 'The model does not exist.'],
};

/** These say "payment required" for an empty balance. */
const prepaidVendors: Vendor[] = ['openrouter', 'deepseek', 'kie'];

/** An HTTP error as this vendor would send it. */
export function errorResponse(error: ScriptedError, speaker: Speaker) {
  const { vendor, protocol } = speaker;
  const { status, type, message, code } = describe(error, speaker);
  const headers: Record<string, string> = {};
  if (error.retryAfterMs !== undefined && protocol !== 'gemini') {
    headers['retry-after'] = String(Math.ceil(error.retryAfterMs / 1000));
    headers['retry-after-ms'] = String(error.retryAfterMs);
  }
  const flatBodies: Partial<Record<Vendor, Json>> = {
    kie: { code: status, msg: message },
    xai: { code: code ?? type, error: message },
    mistral: { object: 'error', message, type, param: null, code },
  };
  return {
    status: vendor === 'kie' ? 200 : status,
    headers: { ...headers, ...error.headers },
    body: flatBodies[vendor] ?? nestedBody(error, speaker),
  };
}

/** The same error, arriving after the status line said 200. */
export function errorFrame(error: ScriptedError, speaker: Speaker): Frame {
  const body = nestedBody(error, speaker);
  return speaker.protocol === 'responses' || speaker.protocol === 'anthropic'
    ? eventFrame('error', body)
    : dataFrame(body);
}

function describe(error: ScriptedError, { vendor, protocol }: Speaker) {
  const table =
    protocol === 'anthropic' ? anthropicErrors : protocol === 'gemini' ? geminiErrors : openaiErrors;
  const [status, type, message, code] =
    error.kind === 'quota' && prepaidVendors.includes(vendor)
      ? [402, 'unknown_error', 'Insufficient balance.']
      : table[error.kind];
  return { status: error.status ?? status, type, message: error.message ?? message, code: code ?? null };
}

function nestedBody(error: ScriptedError, speaker: Speaker): Json {
  const { status, type, message, code } = describe(error, speaker);
  if (speaker.protocol === 'anthropic') {
    const details = code ? { error_code: code } : undefined;
    return { type: 'error', error: { type, message, details }, request_id: 'req_simulated' };
  }
  if (speaker.protocol === 'gemini') {
    const details: Json[] = [];
    const detail = (name: string, fields: Json) =>
      details.push({ '@type': `type.googleapis.com/google.rpc.${name}`, ...fields });
    if (error.kind === 'auth') detail('ErrorInfo', { reason: code });
    else if (code) detail('QuotaFailure', { violations: [{ quotaId: code }] });
    if (error.retryAfterMs !== undefined)
      detail('RetryInfo', { retryDelay: `${error.retryAfterMs / 1000}s` });
    return { error: { code: status, message, status: type, details } };
  }
  if (speaker.vendor !== 'openrouter') return { error: { message, type, param: null, code } };
  const fromUpstream = ['rate_limit', 'overloaded', 'server'].includes(error.kind);
  const upstream = {
    message: 'Provider returned error',
    metadata: { provider_name: 'Simulator', raw: message },
  };
  return { error: { code: status, ...(fromUpstream ? upstream : { message }) } };
}

// The plain HTTP endpoints: tokens and lists of voices.
import { isRecord, parseLoosely, type Json } from '../json.js';
import type { Exchange } from '../server.js';
import { tokenShape } from './gemini-shapes.js';
import { openaiSecret, xaiSecret, xaiVoices } from './realtime-shapes.js';
import { conform, insist } from './strict.js';
import { bearerOf, type Tokens } from './tokens.js';
import type { VoiceOptions } from './types.js';

type Endpoint = (exchange: Exchange, tokens: Tokens, options: VoiceOptions) => Json;

export const endpoints: Record<string, Endpoint | undefined> = {
  'POST /openai/v1/realtime/client_secrets': (exchange, tokens) => {
    tokens.checkKey(bearerOf(exchange.headers));
    const body = conform(openaiSecret, jsonOf(exchange));
    const { value, expiresAt } = tokens.mint('openai', body, body.expires_after?.seconds ?? 600);
    return { value, expires_at: Math.floor(expiresAt / 1000), session: body.session };
  },
  'POST /xai/v1/realtime/client_secrets': (exchange, tokens) => {
    tokens.checkKey(bearerOf(exchange.headers));
    const body = conform(xaiSecret, jsonOf(exchange));
    const { value, expiresAt } = tokens.mint('xai', body, body.expires_after?.seconds ?? 600);
    return { value, expires_at: Math.floor(expiresAt / 1000) };
  },
  'POST /gemini/v1alpha/auth_tokens': mintForGemini,
  'POST /gemini/v1beta/auth_tokens': mintForGemini,
  'GET /elevenlabs/v1/convai/conversation/get-signed-url': ({ headers, url }, tokens, { agents }) => {
    tokens.checkKey(headers['xi-api-key']);
    const query = Object.fromEntries(url.searchParams);
    const agent = query.agent_id;
    insist(
      agent && (!agents || Object.hasOwn(agents, agent)),
      'There is no such agent.',
      'agent_not_found',
      404,
    );
    const { value } = tokens.mint(
      'elevenlabs',
      query,
      900,
      query.include_conversation_id === 'true' ? 1 : Infinity,
    );
    const signed = new URLSearchParams({ agent_id: agent, conversation_signature: value });
    return { signed_url: `ws://${url.host}/elevenlabs/v1/convai/conversation?${signed.toString()}` };
  },
  'GET /xai/v1/tts/voices': ({ headers }, tokens) => {
    tokens.checkKey(bearerOf(headers));
    return { voices: xaiVoices.map((id) => ({ voice_id: id, name: id[0]!.toUpperCase() + id.slice(1) })) };
  },
  'GET /elevenlabs/v2/voices': ({ headers, url }, tokens) => {
    tokens.checkKey(headers['xi-api-key']);
    // More than the largest page holds.
    const total = 120;
    const size = Number(url.searchParams.get('page_size') ?? 10);
    const start = Number(url.searchParams.get('next_page_token'));
    insist(size >= 1 && size <= 100 && start >= 0, 'The page is not valid.', 'invalid_parameters', 422);
    const end = Math.min(total, start + size);
    const numbers = Array.from({ length: end - start }, (_, index) => start + index + 1);
    return {
      voices: numbers.map((number) => ({ voice_id: `voice-${number}`, name: `Simulated voice ${number}` })),
      has_more: end < total,
      total_count: total,
      next_page_token: end < total ? String(end) : null,
    };
  },
};

function mintForGemini(exchange: Exchange, tokens: Tokens) {
  tokens.checkKey(exchange.headers['x-goog-api-key']);
  const body = conform(tokenShape, jsonOf(exchange));
  const seconds = body.newSessionExpireTime
    ? (Date.parse(body.newSessionExpireTime) - Date.now()) / 1000
    : 60;
  return { name: tokens.mint('gemini', body, seconds, body.uses === 0 ? Infinity : (body.uses ?? 1)).value };
}

function jsonOf({ body }: Exchange): Json {
  const value = parseLoosely(body.toString());
  insist(isRecord(value), 'The body is not a JSON object.', 'invalid_json');
  return value;
}

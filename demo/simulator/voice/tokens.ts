import type { Json } from '../json.js';
import { insist, newId } from './strict.js';
import type { Token, VoiceVendor } from './types.js';

const prefixes: Record<VoiceVendor, string> = {
  openai: 'ek',
  xai: 'xai-realtime',
  gemini: 'auth_tokens/t',
  elevenlabs: 'cvtkn',
};

/** Who may mint, and who may connect. */
export class Tokens {
  readonly minted: Token[] = [];
  readonly #apiKey?: string;

  constructor(apiKey?: string) {
    this.#apiKey = apiKey;
  }

  checkKey(key: string | undefined) {
    const isToken = this.minted.some(({ value }) => value === key);
    const isRight = key && !isToken && key === (this.#apiKey ?? key);
    insist(isRight, 'Incorrect API key provided.', 'invalid_api_key', 401);
  }

  mint(vendor: VoiceVendor, request: Json, seconds: number, usesLeft = Infinity): Token {
    const token = {
      vendor,
      value: newId(prefixes[vendor]),
      request,
      expiresAt: Date.now() + seconds * 1000,
      usesLeft,
    };
    this.minted.push(token);
    return token;
  }

  /** Uses a token up, and gives the request that minted it. */
  redeem(vendor: VoiceVendor, value: string | null | undefined): Json {
    const token = this.minted.find((minted) => minted.vendor === vendor && minted.value === value);
    insist(token, 'The token is not valid.', 'invalid_api_key', 401);
    insist(Date.now() < token.expiresAt, 'The token has expired.', 'invalid_api_key', 401);
    insist(token.usesLeft-- > 0, 'The token has been used too often.', 'invalid_api_key', 401);
    return token.request;
  }
}

export const bearerOf = (headers: Record<string, string>) =>
  /^Bearer (.+)$/.exec(headers.authorization ?? '')?.[1];

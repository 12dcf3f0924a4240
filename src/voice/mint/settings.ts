// What the vendors' mints share.
import { LlmError } from '../../core/errors.js';
import type { Connection, Provider } from '../../core/provider.js';
import type { AudioFormat } from '../../core/voice-settings.js';
import type { Encoding, MintRequest } from '../dialect.js';

/** Seconds in which a pass must be used. Its expiry ends no call, and a reconnection gets a new one. */
export const passLifetime = 60;

export function connectionOf({ id, connection }: Provider): Connection {
  if (connection) return connection;
  throw new LlmError('unsupported', `${id} has no connection to a vendor, so it holds no calls.`);
}

export const toSocketUrl = (url: string, query: Record<string, string>): string =>
  `${url.replace(/^http/, 'ws')}?${new URLSearchParams(query).toString()}`;

export function expectToken(value: unknown, { kind }: Connection): string {
  if (typeof value === 'string' && value) return value;
  throw new LlmError('provider', `${kind} answered without a token for the call.`);
}

/** A request's nested settings, flat. */
export function readSettings({ turnDetection, transcription = true }: MintRequest) {
  return {
    isPushToTalk: turnDetection === 'push-to-talk',
    detection: typeof turnDetection === 'object' ? turnDetection : {},
    transcription: transcription === true ? {} : transcription || undefined,
  };
}

/** A warning for each of the settings that was given. */
export const lacking = (vendor: string, settings: Record<string, unknown>): string[] =>
  Object.entries(settings)
    .filter(([, value]) => value !== undefined && value !== false)
    .map(([name]) => `${vendor} does not take voice.${name}, so it was left out.`);

export const encodingOf = (format: AudioFormat = 'pcm16'): Encoding => ({
  format,
  rate: format === 'pcm16' ? 24_000 : 8000,
});

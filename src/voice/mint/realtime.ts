// The parts of a session that OpenAI and xAI write alike.
import type { Encoding, MintRequest } from '../dialect.js';
import { readSettings } from './settings.js';

export const toFormat = ({ format, rate }: Encoding) =>
  format === 'pcm16'
    ? { type: 'audio/pcm', rate }
    : { type: format === 'g711-ulaw' ? 'audio/pcmu' : 'audio/pcma' };

export function toTurnDetection(request: MintRequest) {
  const { isPushToTalk, detection } = readSettings(request);
  if (isPushToTalk) return null;
  return { type: 'server_vad', threshold: detection.threshold, silence_duration_ms: detection.silenceMs };
}

export const toTools = ({ tools }: MintRequest) =>
  tools.map(({ name, description, parameters }) => ({ type: 'function', name, description, parameters }));

import type { Mint } from '../dialect.js';
import { mintElevenlabs } from './elevenlabs.js';
import { mintGemini } from './gemini.js';
import { mintOpenai } from './openai.js';
import { mintXai } from './xai.js';

/** By `connection.kind`. */
export const mints: Record<string, Mint | undefined> = {
  openai: mintOpenai,
  xai: mintXai,
  gemini: mintGemini,
  elevenlabs: mintElevenlabs,
};

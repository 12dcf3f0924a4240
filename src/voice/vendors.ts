// Each vendor's dialect with its mint, so that it works on the user's own key too.
import type { Dialect, Mint } from './dialect.js';
import { elevenlabsDialect } from './dialects/elevenlabs.js';
import { geminiDialect } from './dialects/gemini.js';
import { openaiDialect } from './dialects/openai.js';
import { xaiDialect } from './dialects/xai.js';
import { mintElevenlabs } from './mint/elevenlabs.js';
import { mintGemini } from './mint/gemini.js';
import { mintOpenai } from './mint/openai.js';
import { mintXai } from './mint/xai.js';

/** A function, since a bundler keeps a spread at the top level even where nothing uses it. */
const withMint = (dialect: Dialect, mint: Mint): Dialect => ({ ...dialect, mint });

/** OpenAI Realtime, on the user's own key or on a companion. */
export const openaiVoice: Dialect = /* @__PURE__ */ withMint(openaiDialect, mintOpenai);

/** xAI, on the user's own key or on a companion. */
export const xaiVoice: Dialect = /* @__PURE__ */ withMint(xaiDialect, mintXai);

/** Gemini Live, on the user's own key or on a companion. */
export const geminiVoice: Dialect = /* @__PURE__ */ withMint(geminiDialect, mintGemini);

/** ElevenLabs Agents, on the user's own key or on a companion. */
export const elevenlabsVoice: Dialect = /* @__PURE__ */ withMint(elevenlabsDialect, mintElevenlabs);

export const allDialects: readonly Dialect[] = [openaiVoice, xaiVoice, geminiVoice, elevenlabsVoice];

import type { Dialect } from '../dialect.js';
import { geminiDialect } from '../dialects/gemini.js';
import { mintGemini } from '../mint/gemini.js';
import { withMint } from './with-mint.js';

/** Gemini Live, on the user's own key or on a companion. */
export const geminiVoice: Dialect = /* @__PURE__ */ withMint(geminiDialect, mintGemini);

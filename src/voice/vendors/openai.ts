import type { Dialect } from '../dialect.js';
import { openaiDialect } from '../dialects/openai.js';
import { mintOpenai } from '../mint/openai.js';
import { withMint } from './with-mint.js';

/** OpenAI Realtime, on the user's own key or on a companion. */
export const openaiVoice: Dialect = /* @__PURE__ */ withMint(openaiDialect, mintOpenai);

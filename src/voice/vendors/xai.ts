import type { Dialect } from '../dialect.js';
import { xaiDialect } from '../dialects/xai.js';
import { mintXai } from '../mint/xai.js';
import { withMint } from './with-mint.js';

/** xAI, on the user's own key or on a companion. */
export const xaiVoice: Dialect = /* @__PURE__ */ withMint(xaiDialect, mintXai);

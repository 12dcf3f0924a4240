import type { Dialect } from '../dialect.js';
import { elevenlabsDialect } from '../dialects/elevenlabs.js';
import { mintElevenlabs } from '../mint/elevenlabs.js';
import { withMint } from './with-mint.js';

/** ElevenLabs Agents, on the user's own key or on a companion. */
export const elevenlabsVoice: Dialect = /* @__PURE__ */ withMint(elevenlabsDialect, mintElevenlabs);

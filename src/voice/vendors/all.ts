import type { Dialect } from '../dialect.js';
import { elevenlabsVoice } from './elevenlabs.js';
import { geminiVoice } from './gemini.js';
import { openaiVoice } from './openai.js';
import { xaiVoice } from './xai.js';

export const allDialects: readonly Dialect[] = [openaiVoice, xaiVoice, geminiVoice, elevenlabsVoice];

import { geminiModel } from './gemini.js';
import { openaiModel } from './openai.js';
import { xaiModel } from './xai.js';

/** By `connection.kind`: the model of a call that names none. */
export const defaultVoiceModels: Record<string, string | undefined> = {
  openai: openaiModel,
  xai: xaiModel,
  gemini: geminiModel,
};

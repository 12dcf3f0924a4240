import type { Modality } from './types.js';

/**
 * By connection kind: the modalities that a vendor has, each with its default model. The model is empty
 * where the user must name one. A description comes from the provider's chat model.
 */
export const vendors: Record<string, Partial<Record<Modality, string>>> = {
  openai: {
    image: 'gpt-image-2.6-flare',
    audio: 'gpt-realtime-2.1-mini',
    audioToText: 'gpt-transcribe',
    embed: 'text-embedding-3-small',
    moderate: 'omni-moderation-latest',
    imageToText: '',
  },
  gemini: {
    image: 'gemini-nano-banana-2.1',
    audio: 'gemini-3.8-flash-tts',
    video: 'gemini-omni-1.2-flash',
    embed: 'gemini-embedding-2',
    imageToText: '',
    videoToText: '',
  },
  // xAI's speech takes no model, so this name is only for results and prices.
  xai: { audio: 'grok-tts', video: 'grok-imagine-video-1.5', imageToText: '' },
  elevenlabs: { audio: 'eleven_multilingual_v2', audioToText: 'scribe_v2' },
  cohere: { embed: 'embed-v4.0', rerank: 'rerank-v4.0-fast' },
  mistral: { embed: 'mistral-embed', audioToText: 'voxtral-mini-latest', imageToText: '' },
  anthropic: { imageToText: '' },
  azure: { image: '', audio: '', audioToText: '', embed: '', imageToText: '' },
  groq: { audio: '', audioToText: '', imageToText: '' },
  deepseek: { imageToText: '' },
  kie: { imageToText: '' },
  openrouter: { embed: '', imageToText: '' },
  ollama: { embed: '', imageToText: '' },
  lmstudio: { embed: '', imageToText: '' },
  compatible: { image: '', audio: '', audioToText: '', embed: '', moderate: '', rerank: '', imageToText: '' },
};

/**
 * Vendors that serve a modality by default only where no other provider has it. A client that has one of them for
 * chat, and a later provider for speech, names the later one's voices.
 */
export const lastResorts: Partial<Record<Modality, string[]>> = { audio: ['gemini', 'xai', 'groq'] };

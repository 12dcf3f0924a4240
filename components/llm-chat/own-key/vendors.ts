import type { Provider } from '../../../src/index.js';
import type { VendorOptions } from '../../../src/providers/index.js';

interface Vendor {
  name: string;
  load: () => Promise<(options: VendorOptions & { baseUrl: string }) => Provider>;
  /** A key is asked for only when the visitor opens the form. */
  isKeyOptional?: boolean;
}

const compatible: Vendor = {
  name: '',
  load: async () => (await import('../../../src/providers/vendors/compatible.js')).openaiCompatible,
  isKeyOptional: true,
};

/** Each vendor is imported from its own file, so that a page loads only the one that it names. */
export const vendors = new Map<string, Vendor>(
  Object.entries({
    anthropic: {
      name: 'Anthropic',
      load: async () => (await import('../../../src/providers/vendors/anthropic.js')).anthropic,
    },
    azure: {
      name: 'Azure',
      load: async () => (await import('../../../src/providers/vendors/azure.js')).azure,
    },
    deepseek: {
      name: 'DeepSeek',
      load: async () => (await import('../../../src/providers/vendors/deepseek.js')).deepseek,
    },
    gemini: {
      name: 'Gemini',
      load: async () => (await import('../../../src/providers/vendors/gemini.js')).gemini,
    },
    groq: { name: 'Groq', load: async () => (await import('../../../src/providers/vendors/groq.js')).groq },
    kie: { name: 'Kie.ai', load: async () => (await import('../../../src/providers/vendors/kie.js')).kie },
    lmstudio: {
      name: 'LM Studio',
      load: async () => (await import('../../../src/providers/vendors/lmstudio.js')).lmstudio,
      isKeyOptional: true,
    },
    mistral: {
      name: 'Mistral',
      load: async () => (await import('../../../src/providers/vendors/mistral.js')).mistral,
    },
    ollama: {
      name: 'Ollama',
      load: async () => (await import('../../../src/providers/vendors/ollama.js')).ollama,
      isKeyOptional: true,
    },
    openai: {
      name: 'OpenAI',
      load: async () => (await import('../../../src/providers/vendors/openai.js')).openai,
    },
    openrouter: {
      name: 'OpenRouter',
      load: async () => (await import('../../../src/providers/vendors/openrouter.js')).openrouter,
    },
    xai: { name: 'xAI', load: async () => (await import('../../../src/providers/vendors/xai.js')).xai },
    compatible,
  }),
);

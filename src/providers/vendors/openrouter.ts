import type { Provider } from '../../core/provider.js';
import type { VendorOptions } from '../connection.js';
import { chatProvider } from './compatible.js';

const defaultModel = 'openrouter/auto';

/** OpenRouter fits settings to each model itself. */
export const openrouter = (options: VendorOptions = {}): Provider =>
  chatProvider('openrouter', 'https://openrouter.ai/api/v1', options, defaultModel, (model) => ({
    effortFields: (effort) => ({ reasoning: { effort } }),
    mediaByUrl: /^image\/|^application\/pdf/,
    // The strictest rule among the vendors behind it that do not map ids.
    callId: /^[\w-]{1,40}$/,
    lacksForcedChoice: () => /claude-((sonnet|opus)-5[.-]5|fable-5[.-]\d)/.test(model),
    takesLateSystem: true,
    promptCache: model.includes('claude') ? 'marks' : 'key',
  }));

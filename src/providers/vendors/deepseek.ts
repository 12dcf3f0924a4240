import type { Provider } from '../../core/provider.js';
import type { VendorOptions } from '../connection.js';
import { chatProvider } from './compatible.js';

const defaultModel = 'deepseek-flash';

export const deepseek = (options: VendorOptions = {}): Provider =>
  chatProvider('deepseek', 'https://api.deepseek.com', options, defaultModel, () => ({
    efforts: ['none', 'low', 'high', 'max'],
    effortFields: (effort) =>
      effort === 'none'
        ? { thinking: { type: 'disabled' } }
        : { thinking: { type: 'enabled' }, reasoning_effort: effort },
    media: /^image\//,
    // It thinks unless told not to, and then refuses a forced choice.
    lacksForcedChoice: (effort) => effort !== 'none',
    lacksJsonSchema: true,
    needsReasoningContent: true,
  }));

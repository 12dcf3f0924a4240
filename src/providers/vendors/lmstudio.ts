import type { Provider } from '../../core/provider.js';
import type { VendorOptions } from '../connection.js';
import { chatProvider } from './compatible.js';

/** There is no default model: name one that you have downloaded. */
export const lmstudio = (options: VendorOptions = {}): Provider =>
  chatProvider('lmstudio', 'http://localhost:1234/v1', options, '', () => ({
    media: /^image\//,
    mediaByUrl: /^$/,
    // It refuses a named choice.
    lacksForcedChoice: () => true,
    lacksFormatWithTools: true,
  }));

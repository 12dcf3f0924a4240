import type { Provider } from '../../core/provider.js';
import type { VendorOptions } from '../connection.js';
import { efforts } from '../models.js';
import { chatProvider } from './compatible.js';

/** There is no default model: name one that you have pulled. */
export const ollama = (options: VendorOptions = {}): Provider =>
  chatProvider('ollama', 'http://localhost:11434/v1', options, '', () => ({
    efforts: [...efforts('none', 'high'), 'max'],
    media: /^image\//,
    mediaByUrl: /^$/,
    lacksForcedChoice: () => true,
    lacksFormatWithTools: true,
  }));

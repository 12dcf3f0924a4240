import type { Provider } from '../../core/provider.js';
import type { VendorOptions } from '../connection.js';
import { withoutChat } from '../without-chat.js';

/** For reranking. */
export const cohere = (options: VendorOptions = {}): Provider =>
  withoutChat({ kind: 'cohere', baseUrl: 'https://api.cohere.com' }, options);

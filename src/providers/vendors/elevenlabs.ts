import type { Provider } from '../../core/provider.js';
import type { VendorOptions } from '../connection.js';
import { withoutChat } from '../without-chat.js';

/** For speech, transcription and voice calls. */
export const elevenlabs = (options: VendorOptions = {}): Provider =>
  withoutChat({ kind: 'elevenlabs', baseUrl: 'https://api.elevenlabs.io', keyHeader: 'xi-api-key' }, options);

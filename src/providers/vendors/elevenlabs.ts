import type { Provider } from '../../core/provider.js';
import type { ProviderOptions } from '../connection.js';
import { withoutChat } from '../without-chat.js';

/** For speech, transcription and voice calls. */
export const elevenlabs = (options: ProviderOptions = {}): Provider =>
  withoutChat({ kind: 'elevenlabs', baseUrl: 'https://api.elevenlabs.io', keyHeader: 'xi-api-key' }, options);

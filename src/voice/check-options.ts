import { LlmError } from '../core/errors.js';
import type { VoiceCallOptions } from './types.js';

/** Throws for what a page without types can get wrong. */
export function checkOptions(options: VoiceCallOptions): void {
  if (!Array.isArray(options?.dialects)) {
    throw new LlmError('invalid_request', 'A call needs dialects, such as [openaiVoice] or allDialects.');
  }
  const { addToConversation: addition, conversation } = options;
  if (addition && !(conversation && /^(summary|transcript)$/.test(addition))) {
    throw new LlmError(
      'invalid_request',
      'addToConversation must be "summary" or "transcript", and needs a conversation.',
    );
  }
}

import { createChat } from '../../src/index.js';
// A page without a bundler would load every vendor through the providers' entry file.
import { companion } from '../../src/providers/companion/index.js';
import { chatLine } from '../../src/voice/index.js';
import { chatOn } from '../shared/chat-on.js';
import type { CompanionProviderOptions } from '../../src/providers/index.js';
import type { ChatSource } from '../shared/settings.js';

/** A line that runs through a client. It loads late, since a call on a companion with no page tools needs none. */
export async function lineThroughClient(settings: ChatSource, options?: CompanionProviderOptions) {
  const chat = await chatOn(settings, options && createChat(companion(options)));
  return chatLine(chat!);
}

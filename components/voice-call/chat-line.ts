import type { Chat } from '../../src/client/chat.js';
import { createClient } from '../../src/client/client.js';
import { companion, type CompanionProviderOptions } from '../../src/providers/companion/index.js';
import { chatLine } from '../../src/voice/lines/chat.js';
import { toTools } from '../shared/page-tools.js';
import type { CallSettings } from './types.js';

/** A chat or page tools need the client, which a plain call on a companion does without. */
export function lineTo(target: Chat | CompanionProviderOptions, tools: CallSettings['tools']) {
  const chat = 'client' in target ? target : createClient({ providers: [companion(target)] }).chat();
  return chatLine(tools ? chat.tools(toTools(tools)) : chat);
}

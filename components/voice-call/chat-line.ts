import type { Chat } from '../../src/client/chat.js';
import { createClient } from '../../src/client/client.js';
import type { Provider } from '../../src/core/provider.js';
import { chatLine } from '../../src/voice/lines/chat.js';
import { toTools } from '../llm-chat/page-tools.js';
import type { CallSettings } from './types.js';

/** A chat or page tools need the client, which a plain call on a companion does without. */
export function lineTo(target: Chat | Provider, tools: CallSettings['tools']) {
  const chat = 'client' in target ? target : createClient({ providers: [target] }).chat();
  return chatLine(tools ? chat.tools(toTools(tools)) : chat);
}

// The whole <llm-chat>, in the page, with the storage that it has by default: IndexedDB.
import { createClient } from 'llm-elements';
import 'llm-elements/llm-chat';
import { openai } from 'llm-elements/providers';
import { add, box } from './page.js';

export function addChat(fetch, properties) {
  const chat = createClient({ providers: [openai({ apiKey: 'bench', model: 'bench', fetch })] }).chat();
  return add('llm-chat', box, { chat, conversationId: crypto.randomUUID(), ...properties });
}

export const partOf = (chat, name) => chat.shadowRoot.querySelector(`[part~=${name}]`);

export const messagesOf = (chat) => [...chat.shadowRoot.querySelectorAll('[part~=message]')];

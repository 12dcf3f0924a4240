// Its Markdown would load lazily. It is imported here, since deep-chat's code is loaded before the clock starts too.
import 'llm-elements/llm-markdown';
import { importConversation, indexedDbStore, searchConversations } from 'llm-elements/storage';
import { addChat, messagesOf, partOf } from '../support/chat.js';
import { isAtEnd, marksIn, painted, textOf, until } from '../support/page.js';
import { writeMessages } from './messages.js';

const ownerOf = (count) => `${count} messages`;
const open = (count, conversationId) =>
  addChat(fetch, { conversationId, owner: ownerOf(count), threads: true });

/** Stores a conversation, and gives its id. */
export async function store(count) {
  const messages = writeMessages(count).map(({ isUser, text }, index) => ({
    id: `m${index}`,
    parentId: index ? `m${index - 1}` : undefined,
    role: isUser ? 'user' : 'assistant',
    parts: [{ type: 'text', text }],
  }));
  const file = JSON.stringify({ format: 'llm-elements/conversation', version: 1, title: 'Orders', messages });
  return (await importConversation(indexedDbStore(), file, { owner: ownerOf(count) })).id;
}

/** The time includes opening the database. The buttons below a message load lazily, and are not waited for. */
export const prepare = (count, id) => async () => {
  const chat = open(count, id);
  await until('the last message', () => {
    const last = messagesOf(chat).at(-1);
    const hasMarkup = last?.querySelector('llm-markdown')?.shadowRoot.querySelector('strong');
    return hasMarkup && textOf(last).includes(`mk${count - 1}x`);
  });
  await painted();
  await until('the view to be at the end', () => isAtEnd(partOf(chat, 'messages')));
};

/** Scrolls to the top until nothing more comes, and counts the messages that were on the page. */
export async function scrollThrough(count, id) {
  await prepare(count, id)();
  const chat = document.querySelector('llm-chat');
  const seen = new Set();
  while (!seen.has(0)) {
    const before = seen.size;
    await until('earlier messages', () => {
      partOf(chat, 'messages').scrollTop = 0;
      for (const mark of marksIn(textOf(partOf(chat, 'messages')))) seen.add(mark);
      return seen.size > before;
    });
  }
  return seen.size;
}

/** Counts the messages that a search for a word in all of them finds. */
export const searchAll = async (count) =>
  (await searchConversations(indexedDbStore(), 'order', { owner: ownerOf(count), limit: Infinity })).length;

// It is handed the messages, and reads no storage.
import 'deep-chat';
import { add, box, painted, until } from '../support/page.js';
import { writeMessages } from './messages.js';

export function prepare(count) {
  const history = writeMessages(count).map(({ isUser, text }) => ({ role: isUser ? 'user' : 'ai', text }));
  return async () => {
    const chat = add('deep-chat', `${box}; font-family: system-ui`, { demo: true, history });
    await until('the last message', () => {
      const last = chat.shadowRoot.querySelector('#messages')?.lastElementChild;
      return last?.querySelector('strong') && last.textContent.includes(`mk${count - 1}x`);
    });
    await painted();
  };
}

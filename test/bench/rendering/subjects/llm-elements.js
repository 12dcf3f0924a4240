// Unlike the others, it gets each delta as a server-sent event to decode, and it stores the answer.
import { indexedDbStore } from 'llm-elements/storage';
import { addChat, partOf } from '../../support/chat.js';
import { until } from '../../support/page.js';
import { encode, eventStream, responses } from '../../support/wire.js';
import { createRun } from '../run.js';

export const run = createRun(async (deltas) => {
  const events = responses(deltas);
  const chunks = encode(events);
  let next = events.findIndex((event) => event.includes('output_text.delta'));
  let body, reply;
  const { promise: asked, resolve: onAsked } = Promise.withResolvers();
  const chat = addChat(async () => eventStream({ start: (controller) => onAsked((body = controller)) }));
  await until('the conversation', () => chat.conversation);
  return {
    scroller: () => partOf(chat, 'messages'),
    async begin() {
      reply = chat.send('Hello');
      await asked;
      for (const chunk of chunks.slice(0, next)) body.enqueue(chunk);
    },
    write: () => body.enqueue(chunks[next++]),
    async end() {
      for (const chunk of chunks.slice(next)) body.enqueue(chunk);
      body.close();
      await reply;
    },
    async check(text) {
      const store = indexedDbStore();
      const stored = (await store.read(chat.conversation.id)).at(-1);
      if (store.fallback || stored.state !== 'complete' || stored.parts[0].text !== text)
        throw new Error('The answer is not in IndexedDB.');
    },
  };
});

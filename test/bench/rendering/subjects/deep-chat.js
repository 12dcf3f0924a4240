// With `partialRender`, its setting for long answers.
import 'deep-chat';
import { add, box } from '../../support/page.js';
import { createRun } from '../run.js';

export const run = createRun(async () => {
  let signals;
  const { promise: asked, resolve: onAsked } = Promise.withResolvers();
  const { promise: rendered, resolve: onComponentRender } = Promise.withResolvers();
  const connect = { stream: { partialRender: true }, handler: (_body, given) => onAsked((signals = given)) };
  const chat = add('deep-chat', `${box}; font-family: system-ui`, { connect, onComponentRender });
  await rendered;
  return {
    scroller: () => chat.shadowRoot.querySelector('#messages'),
    async begin() {
      chat.submitUserMessage({ text: 'Hello' });
      await asked;
      signals.onOpen();
    },
    write: (text) => void signals.onResponse({ text }),
    end: () => signals.onClose(),
  };
});

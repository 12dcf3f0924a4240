// The least that any chat does: plain text once a frame, in a new block every 1,000 characters.
import { createRun } from '../run.js';
import { createView } from './view.js';

export const run = createRun(() => {
  let block;
  const view = createView((text) => {
    if (!block || block.length >= 1000)
      block = view.content.appendChild(document.createElement('div')).appendChild(new Text());
    block.appendData(text);
  });
  view.content.style.whiteSpace = 'pre-wrap';
  return view;
});

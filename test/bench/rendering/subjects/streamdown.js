// At its cheapest: one render a frame, with no highlighter and no animation.
import { createElement } from 'react';
import { createRoot } from 'react-dom/client';
import { Streamdown } from 'streamdown';
import { marksIn, painted, textOf, until } from '../../support/page.js';
import { createRun } from '../run.js';
import { createView } from './view.js';

export const run = createRun(() => {
  let text = '';
  const render = (isAnimating) => root.render(createElement(Streamdown, { isAnimating }, text));
  const view = createView((more) => {
    text += more;
    render(true);
  });
  const root = createRoot(view.content);
  render(true);
  return {
    ...view,
    async end() {
      await painted();
      render(false);
      await until('the last render', () => marksIn(textOf(view.content)).at(-1) === marksIn(text).at(-1));
    },
  };
});

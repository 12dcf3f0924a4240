import { default_renderer, parser, parser_end, parser_write } from 'streaming-markdown';
import { painted } from '../../support/page.js';
import { createRun } from '../run.js';
import { createView } from './view.js';

export const run = createRun(() => {
  const view = createView((text) => parser_write(markdown, text));
  const markdown = parser(default_renderer(view.content));
  return { ...view, end: () => painted().then(() => parser_end(markdown)) };
});

import { lazy } from '../../shared/lazy.js';

export const loadMarkdown = lazy(() => import('../../llm-markdown/llm-markdown.js'));
/** The rich parts load after the next paint, so that the text which is here already shows first. */
export const loadRich = lazy(async () => {
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  return import('../rich/index.js');
});

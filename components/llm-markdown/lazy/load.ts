import type { CSSResult } from 'lit';
import { lazy } from '../../shared/lazy.js';

/** The styles of the parts that have loaded. */
export const lazyStyles: CSSResult[] = [];

// Where a part fails to load, the text that needed it stays plain.
export const highlighter = lazy(() => import('./highlight.js').then(keepStyles));
export const typesetter = lazy(() => import('./typeset.js').then(keepStyles));
export const entityTable = lazy(() => import('character-entities'));

function keepStyles<Module extends { styles: CSSResult }>(module: Module): Module {
  lazyStyles.push(module.styles);
  return module;
}

import type { CSSResult } from 'lit';

/** The styles of the parts that have loaded. */
export const lazyStyles: CSSResult[] = [];

export const highlighter = lazy(() => import('./highlight.js').then(keepStyles));
export const typesetter = lazy(() => import('./typeset.js').then(keepStyles));
export const entityTable = lazy(() => import('character-entities'));

/**
 * Makes a function that returns the module if it is here, and otherwise starts loading it and calls
 * back when it is. If loading fails nobody is called, and what needed the module stays plain text.
 */
function lazy<Module>(load: () => Promise<Module>): (onLoad: () => void) => Module | undefined {
  const waiting = new Set<() => void>();
  let loaded: Module | undefined;
  let loading: Promise<void> | undefined;
  let failed = false;
  const settle = async () => {
    try {
      loaded = await load();
    } catch (error) {
      failed = true;
      console.warn('<llm-markdown> could not load one of its parts, and shows plain text.', error);
    }
    if (loaded) for (const onLoad of waiting) onLoad();
    waiting.clear();
  };
  return (onLoad) => {
    if (!loaded && !failed) waiting.add(onLoad);
    loading ??= settle();
    return loaded;
  };
}

function keepStyles<Module extends { styles: CSSResult }>(module: Module): Module {
  lazyStyles.push(module.styles);
  return module;
}

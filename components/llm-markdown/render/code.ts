import { highlighter } from '../lazy/load.js';
import { chunkCode, type CodeChunk, type CodeToken } from '../parse/long-blocks.js';
import { element, type ElementNode } from '../patch.js';
import type { RenderContext } from './context.js';
import { decodeEntities } from './entities.js';

const svg = 'http://www.w3.org/2000/svg';
const icon = element(
  'svg',
  { viewBox: '0 0 16 16', 'aria-hidden': 'true' },
  ['M5.5 5.5h8v8h-8zM10.5 3v-.5h-8v8H3', 'm3 8.5 3.5 3.5L13 4.5'].map((d) => element('path', { d }, [], svg)),
  svg,
);

/** For each highlighted chunk, the code that is needed to read the next one. */
const contextAfter = new WeakMap<CodeChunk, string>();

export function renderCode(token: CodeToken, context: RenderContext): ElementNode {
  const { strings, onLoad } = context;
  const language = decodeEntities(token.lang?.split(/\s/, 1)[0] ?? '', context);
  const highlight = /^(?:|text|txt|plain|plaintext)$/i.test(language)
    ? undefined
    : highlighter(onLoad)?.highlight;

  // Each chunk is a block of its own, so that a new line does not lay out all the others again.
  const chunks = [...(token.chunks ?? []), ...chunkCode(token.text)];
  const lines = chunks.map((chunk, index) =>
    context.remember(chunk, '', () => {
      const result = highlight?.(chunk.text, language, contextAfter.get(chunks[index - 1]!) ?? '');
      if (result) contextAfter.set(chunk, result.context);
      return element('span', {}, result?.nodes ?? [chunk.text]);
    }),
  );

  // The labels are drawn from attributes, which keeps them out of a selection that is copied.
  const copy = { type: 'button', part: 'copy-code', 'aria-label': strings.copy, 'aria-live': 'polite' };
  return element('div', { class: 'code', part: 'code-block', dir: 'ltr' }, [
    element('div', { part: 'code-header', 'data-language': language }, [element('button', copy, [icon])]),
    element('pre', { role: 'group', tabindex: '0', 'aria-label': strings.code }, [
      element('code', {}, lines),
    ]),
  ]);
}

import { transform } from 'lightningcss';
import { parseSync, Visitor } from 'vite';

/** A Vite plugin that shrinks `css`, `html` and `svg` templates, which minifiers take for opaque strings. */
export function minifyTemplates() {
  return {
    name: 'minify-templates',
    enforce: 'pre',
    transform: {
      filter: { id: { include: /\.ts$/, exclude: /node_modules/ }, code: /\b(css|html|svg)`/ },
      handler: (code, id) => ({ code: minifyTemplatesIn(code, id), map: null }),
    },
  };
}

export function minifyTemplatesIn(code, filename) {
  const edits = [];
  new Visitor({
    TaggedTemplateExpression({ tag, quasi: { quasis } }) {
      const minify = { css: minifyCss, html: minifyHtml, svg: minifyHtml }[tag.name];
      if (!minify) return;
      const texts = minify(
        quasis.map(({ value }) => value.cooked),
        filename,
      );
      // In a TypeScript tree, the range of a template's text includes the delimiters around it.
      quasis.forEach(({ start, end, tail }, index) =>
        edits.push({ start: start + 1, end: end - (tail ? 1 : 2), text: texts[index] }),
      );
    },
  }).visit(parseSync(filename, code).program);

  return edits
    .sort((first, second) => second.start - first.start)
    .reduce(
      (result, { start, end, text }) =>
        result.slice(0, start) + text.replace(/[\\`]|\$(?=\{)/g, '\\$&') + result.slice(end),
      code,
    );
}

function minifyCss(texts, filename) {
  // With holes it is no style sheet that a parser could read, so only its indentation goes.
  if (texts.length > 1) return texts.map((text) => text.replace(/\n\s+/g, '\n'));
  try {
    return [transform({ filename, code: Buffer.from(texts[0]), minify: true }).code.toString()];
  } catch (error) {
    // A list of declarations, to be placed inside another template's rule.
    if (!texts[0].includes('{')) return texts;
    throw error;
  }
}

const hole = '\0';
const verbatim = /<(pre|textarea|script|style)\b[^]*?<\/\1\s*>/;
const tagPattern = /<\/?[a-z](?:"[^"]*"|'[^']*'|[^"'>])*>/;
const tokens = new RegExp(`${verbatim.source}|${tagPattern.source}|[ \\t]*\\n[ \\t\\n]*`, 'gi');

/** White space between elements can show, so a run of it becomes one space and is never removed. */
function minifyHtml(texts) {
  return texts
    .join(hole)
    .replace(tokens, (token) =>
      token[0] === '<' ? token.replace(new RegExp(tagPattern, 'i'), minifyTag) : ' ',
    )
    .split(hole);
}

function minifyTag(tag) {
  return tag.replace(/("[^"]*"|'[^']*')|\s+(>$)?/g, (_, quoted, end) => quoted ?? end ?? ' ');
}

import temml, { type Options } from 'temml';
import { element, type Attributes, type ViewNode } from '../patch.js';

export { styles } from './typeset-styles.js';

/** The tree that Temml builds before it makes markup or DOM nodes. */
interface TemmlNode {
  type?: string;
  text?: string;
  attributes?: Record<string, string>;
  classes?: string[];
  style?: Record<string, string>;
  children?: TemmlNode[];
}

// Temml's types describe its CommonJS build, in which this is one level down.
const { __renderToMathMLTree: buildTree } = temml as unknown as {
  __renderToMathMLTree: (tex: string, options: Options) => TemmlNode;
};

const mathml = 'http://www.w3.org/1998/Math/MathML';
/** A macro of a few characters can double its output at every step. */
const definesMacro = /\\(?:[gex]?def|(?:future)?let|(?:re)?newcommand|providecommand)(?![a-z])/i;
const absurdColumnCount = /at\*?\}\s*\{[^}]{3}/;

/** Turns TeX into MathML, or gives nothing if it cannot be read. */
export function typeset(tex: string, display: boolean): ViewNode | undefined {
  if (definesMacro.test(tex) || absurdColumnCount.test(tex)) return;
  try {
    const tree = buildTree(tex, {
      displayMode: display,
      throwOnError: true,
      wrap: display ? 'none' : 'tex',
      maxSize: [20, 200],
    });
    return convert(tree)[0];
  } catch {
    return undefined;
  }
}

/** Temml's own DOM output sets style attributes, which a strict CSP refuses. */
function convert(node: TemmlNode): ViewNode[] {
  if (node.text !== undefined) return [node.text];
  const children = node.children?.flatMap(convert) ?? [];
  const className = node.classes?.join(' ').trim() || undefined;
  if (!node.type) return className ? [element('span', { class: className }, children)] : children;

  const { id: _id, href: _href, style = '', ...rest } = node.attributes ?? {};
  const declarations = Object.entries(node.style ?? {})
    .map(([name, value]) => `${name.replace(/[A-Z]/g, '-$&').toLowerCase()}:${value}`)
    .filter((declaration) => !/[;\\]|url/i.test(declaration));
  const attributes: Attributes = {
    ...rest,
    class: className,
    style: [style, ...declarations].filter(Boolean).join(';') || undefined,
  };
  return [element(node.type, attributes, children, mathml)];
}

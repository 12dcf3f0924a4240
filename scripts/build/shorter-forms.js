import { parseSync } from 'vite';

/**
 * A Vite plugin for the library, with two rewrites that users' minifiers do not make. Every name and
 * comment stays, so the files read as the source does and stack traces name the same functions.
 */
export function shorterForms() {
  return {
    name: 'shorter-forms',
    // An earlier hook would come before the bundler's own tidying, which removes the comments.
    generateBundle(_, files) {
      for (const file of Object.values(files)) {
        if (file.type === 'chunk') file.code = toShorterForms(file.code);
      }
    },
  };
}

export function toShorterForms(code) {
  const { program } = parseSync('chunk.js', code);
  const places = placesIn(program);
  const blocks = [program, ...places.map(({ node }) => node).filter(({ type }) => type === 'BlockStatement')];
  const edits = [
    ...program.body.flatMap((statement) => inlineConstant(statement, places)),
    ...blocks.flatMap(({ body }) => notHoisted(body).filter(canBeArrow).flatMap(toArrow)),
  ];
  return edits
    .sort((first, second) => second.start - first.start)
    .reduce((result, { start, end, text }) => result.slice(0, start) + text + result.slice(end), code);
}

/** Puts a module's private constant where it is used, after a comment with its name, as TypeScript does for an enum. */
function inlineConstant({ declarations = [] }, places) {
  const [{ id, init } = {}] = declarations;
  if (init?.type !== 'Literal') return [];
  const uses = places.filter((place) => place.node !== id && isVariable(place, id.name));
  if (!uses.every(isPlainRead) || !isWorthCopying(init, uses.length)) return [];
  // The declaration stays for its comment, and a user's bundler drops it.
  return uses.map(({ node: { start, end } }) => ({ start, end, text: `/* ${id.name} */ ${init.raw}` }));
}

/** Whether an identifier stands for the variable, and not for a property of the same name. */
function isVariable({ node, parent, key }, name) {
  const isProperty = (key === 'property' || key === 'key') && !parent.computed;
  return node.name === name && !isProperty;
}

/** Places where an identifier can only be read, and where any literal may stand. It is no export, and no other variable's declaration. */
const readingPlaces = new Set([
  'ArrayExpression.elements',
  'AssignmentExpression.right',
  'AssignmentPattern.right',
  'BinaryExpression.left',
  'BinaryExpression.right',
  'CallExpression.arguments',
  'ConditionalExpression.alternate',
  'ConditionalExpression.consequent',
  'LogicalExpression.right',
  'NewExpression.arguments',
  'TemplateLiteral.expressions',
]);

function isPlainRead({ parent, key }) {
  return readingPlaces.has(`${parent.type}.${key}`) || (key === 'object' && parent.property.name === 'test');
}

/** A number is no longer than a name. A pattern with `g` or `y` keeps its place between uses, so it must stay one object. */
function isWorthCopying({ value, regex }, uses) {
  if (regex && /[gy]/.test(regex.flags)) return false;
  return typeof value === 'number' || uses === 1;
}

/** Turns `function name() {}` into `const name = () => {}`. */
const toArrow = ({ start, end, id, body, async }) => [
  { start, end: id.end, text: `const ${id.name} = ${async ? 'async ' : ''}` },
  { start: body.start, end: body.start, text: '=> ' },
  { start: end - 1, end, text: '};' },
];

/** A block's function declarations that no earlier statement can reach, either by name or through another function. */
function notHoisted(statements) {
  if (!statements.some(isDeclaration)) return [];
  const unreached = new Map(statements.filter(functionName).map((each) => [functionName(each), each]));
  function reach(statement) {
    for (const { node } of placesIn(statement)) {
      const callee = unreached.get(node.name);
      unreached.delete(node.name);
      if (callee) reach(callee);
    }
  }
  return statements.filter((statement) => {
    if (!functionName(statement)) reach(statement);
    return isDeclaration(statement) && unreached.has(statement.id.name);
  });
}

const isDeclaration = ({ type }) => type === 'FunctionDeclaration';

/** The name of the function that a statement defines, where it does nothing else. */
function functionName(statement) {
  if (isDeclaration(statement)) return statement.id.name;
  const [first, ...others] = statement.declarations ?? [];
  return first?.init?.type === 'ArrowFunctionExpression' && !others.length ? first.id.name : undefined;
}

function canBeArrow(declaration) {
  const needsOwnBinding = (place) => place.node.type === 'ThisExpression' || isVariable(place, 'arguments');
  return !declaration.generator && !placesIn(declaration).some(needsOwnBinding);
}

/** Every node below `parent`, each with its own parent and its key there. */
function placesIn(parent, places = []) {
  for (const key in parent) {
    const value = parent[key];
    if (typeof value !== 'object') continue;
    for (const node of Array.isArray(value) ? value : [value]) {
      if (!node?.type) continue;
      places.push({ node, parent, key });
      placesIn(node, places);
    }
  }
  return places;
}

import 'llm-elements/llm-markdown';

afterEach(() => {
  for (const element of document.querySelectorAll('llm-markdown')) element.remove();
});

export async function show(text, properties = {}) {
  const element = Object.assign(document.createElement('llm-markdown'), { text }, properties);
  document.body.append(element);
  await element.updateComplete;
  return element;
}

export const textOf = (element) => element.shadowRoot.textContent;
export const find = (element, selector) => element.shadowRoot.querySelector(selector);
export const textsOf = (element, selector) =>
  [...element.shadowRoot.querySelectorAll(selector)].map((node) => node.textContent);

/** Writes a delta and draws it at once, so that every cut is seen by the parser. */
export function draw(element, delta) {
  element.write(delta);
  element.end();
}

export async function until(condition) {
  while (!condition()) await new Promise(requestAnimationFrame);
}

/** Loads highlighting, maths and the entity table, after which drawing is synchronous. */
export async function loadLazyParts() {
  const element = await show('&copy; $x$\n```js\nlet a\n```');
  await until(() => find(element, 'math') && find(element, '.keyword') && textOf(element)[0] === '©');
  element.remove();
}

// For the modules that run in the page.

export const box = 'display: block; width: 760px; height: 600px';

/** Resolves once the next frame has been painted. */
export const painted = () => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));

/** Looks once a frame. */
export async function until(what, test) {
  for (const deadline = performance.now() + 30_000; !test(); await painted()) {
    if (performance.now() > deadline) throw new Error(`Gave up waiting for ${what}.`);
  }
}

/** Every node below `root` in document order, through shadow roots. */
export function nodesOf(root, found = []) {
  for (const child of (root.shadowRoot ?? root).childNodes) {
    found.push(child);
    nodesOf(child, found);
  }
  return found;
}

export const textOf = (root) =>
  nodesOf(root)
    .map((node) => (node instanceof Text ? node.data : ''))
    .join('');

/** The numbers of the marks, such as `mk12x`, that the inputs carry so that nothing can go missing unseen. */
export const marksIn = (text) => Array.from(text.matchAll(/mk(\d+)x/g), (match) => Number(match[1]));

export const isAtEnd = ({ scrollHeight, scrollTop, clientHeight }) =>
  scrollHeight - scrollTop - clientHeight < 40;

export function add(tag, style, properties) {
  const element = Object.assign(document.createElement(tag), properties);
  element.style.cssText = style;
  return document.body.appendChild(element);
}

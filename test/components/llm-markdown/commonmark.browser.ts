import { expect } from 'chai';
import { spread } from '../../support/thorough.js';
import { draw, loadLazyParts, show } from './support.js';

/** Examples that we show differently on purpose, besides those with raw HTML. */
const departures = {
  'a star between digits is multiplication': [356],
  'an unknown scheme is not linked': [596, 598, 599, 601],
  'GitHub links bare addresses': [602, 608, 611, 612],
};

describe('the CommonMark examples', () => {
  let examples;

  before(async () => {
    await loadLazyParts();
    const spec = await (await fetch('/node_modules/commonmark-spec/spec.txt')).text();
    const found = spec.replaceAll('→', '\t').matchAll(/^`{32} example\n([^]*?)^\.\n([^]*?)^`{32}$/gm);
    examples = [...found].map(([, markdown, html], index) => ({ number: index + 1, markdown, html }));
    expect(examples).to.have.length(652);
  });

  it('match the specification, apart from raw HTML and the listed departures', async () => {
    const element = await show('');
    const different = [];
    const compared = examples.filter((example) => !hasRawHtml(example));
    for (const { number, markdown, html } of compared) {
      element.text = '';
      draw(element, markdown);
      // A template's content is inert, so the examples' images are not fetched.
      const expected = Object.assign(document.createElement('template'), { innerHTML: html });
      if (outline(element.shadowRoot) !== outline(expected.content)) different.push(number);
    }
    expect(compared.length).to.equal(580);
    expect(different).to.have.members(Object.values(departures).flat());
  });

  it('give the same DOM a character at a time as whole', async () => {
    const [streamed, whole] = [await show(''), await show('')];
    for (const { markdown } of spread(examples)) {
      streamed.text = whole.text = '';
      draw(whole, markdown);
      for (const character of markdown.split('')) draw(streamed, character);
      expect(streamed.shadowRoot.innerHTML, markdown).to.equal(whole.shadowRoot.innerHTML);
    }
  });
});

/** Whether something like a tag passes from the source to the expected output unescaped. */
const hasRawHtml = ({ markdown, html }) =>
  (markdown.match(/<[a-z/!?][^\s>]*/gi) ?? []).some((tag) => html.includes(tag));

/** The structure and text of a tree, without our wrappers and the spaces between blocks. */
function outline(root) {
  const address = (href) => decodeURI(new URL(href, location.href).href);
  const write = (node) => {
    if (node instanceof Text) return node.data;
    const tag = node.localName;
    const get = (name) => node.getAttribute(name) ?? '';
    if (tag === 'pre') return `<pre>${JSON.stringify(node.textContent)}</pre>`;
    if (tag === 'img') return `<img ${address(get('src'))} ${get('alt')}>`;
    if (tag === 'button') {
      const alt = node.querySelector('span')?.textContent ?? '';
      return node.value ? `<img ${address(node.value)} ${alt}>` : '';
    }
    const inner = [...node.childNodes].map(write).join('');
    if (!tag || tag === 'div' || tag === 'span') return inner;
    const details = tag === 'a' ? ` ${address(get('href'))} ${get('title')}` : get('start');
    return `<${tag}${details}>${inner}</${tag}>`;
  };
  return write(root)
    .replace(/\s*(<\/?(?:p|li|[uo]l\d*|blockquote|pre|h[r\d]|br)>)\s*/g, '$1')
    .replace(/[ \t]*\n[ \t]*/g, '\n');
}

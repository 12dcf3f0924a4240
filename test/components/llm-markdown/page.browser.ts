import { expect } from 'chai';
import { draw, find, loadLazyParts, show, textOf, until } from './support.js';

const everything = `# Title

Some *text*, \`code\`, [a link](https://example.com), &copy; and $\\pmb{x}^2$.

> A quote

- [x] done
- [ ] open

1. one

\`\`\`ts
const long: Type = call('${'wide '.repeat(60)}', 1); // comment
\`\`\`

| | ${'wide'.repeat(60)} |
|-|-:|
| a | b |

$$
\\prescript{a}{b}{X} + \\color{red}{\\boxed{y}} ${'+ x'.repeat(90)}
$$

![A chart](/chart.png)
`;

describe('<llm-markdown> in a page', () => {
  before(loadLazyParts);
  afterEach(() => document.documentElement.removeAttribute('style'));

  for (const scheme of ['light', 'dark']) {
    it(`passes axe in a ${scheme} theme`, async () => {
      await import('/node_modules/axe-core/axe.min.js');
      document.documentElement.style.cssText = `color-scheme: ${scheme}; background: Canvas`;
      const { violations, passes } = await window.axe.run(await show(everything));
      expect(violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`)).to.eql([]);
      expect(passes.map(({ id }) => id)).to.include.members([
        'color-contrast',
        'scrollable-region-focusable',
      ]);
    });
  }

  it('keeps its size whatever the root font size, and within its width', async () => {
    const element = await show(everything);
    element.style.cssText = 'width: 300px; --llm-font-size: 15px';
    const height = element.offsetHeight;
    document.documentElement.style.fontSize = '62.5%';
    expect([element.offsetHeight, element.scrollWidth]).to.eql([height, 300]);
  });

  it('takes its colours from the page', async () => {
    const element = await show('[a](/a) b');
    const colour = (selector) => getComputedStyle(find(element, selector)).color;
    const light = colour('a');
    document.documentElement.style.cssText = 'color-scheme: dark; color: rgb(1, 2, 3)';
    expect(colour('a')).to.not.equal(light);
    expect(colour('p')).to.equal('rgb(1, 2, 3)');
    element.style.setProperty('--llm-accent', 'rgb(4, 5, 6)');
    expect(colour('a')).to.equal('rgb(4, 5, 6)');
  });

  it('gives each block its own direction, and code left to right', async () => {
    const element = await show('Hello\n\n- `a` مرحبا\n\n> שלום\n> ```\n> שלום\n> ```');
    const direction = (selector) => getComputedStyle(find(element, selector)).direction;
    expect(['p', 'li', 'blockquote', 'pre'].map(direction)).to.eql(['ltr', 'rtl', 'rtl', 'ltr']);
  });

  it('holds the columns of a long table still as rows arrive', async () => {
    const element = await show(`| a | b |\n|-|-|\n${'| 1 | some words |\n'.repeat(200)}`);
    const width = find(element, 'th').offsetWidth;
    draw(element, '| a far longer cell than any before | 2 |\n');
    expect(find(element, 'th').offsetWidth).to.equal(width);
    expect(find(element, 'table').rows).to.have.length(202);
  });

  it('replaces its labels, keeping the English for those left out', async () => {
    const element = await show('```\na\n```\n\n![](/a.png)\n\nend\n');
    element.strings = { copy: 'Kopieren', code: undefined, loadImage: () => 'Bild laden' };
    await element.updateComplete;
    expect(find(element, '[part=copy-code]').ariaLabel).to.equal('Kopieren');
    expect(find(element, 'pre').ariaLabel).to.equal('Code');
    expect(find(element, '[part=load-image]').textContent).to.equal('Bild laden');
  });

  it('does no work for fresh but equal properties', async () => {
    const properties = () => ({ text: 'a', imageHosts: ['a.test'], strings: { copy: 'C' } });
    const element = await show('a', properties());
    expect(Object.assign(element, properties()).isUpdatePending).to.equal(false);
  });

  it('can be loaded twice', async () => {
    const first = customElements.get('llm-markdown');
    await import(`${entry}?again`);
    expect(customElements.get('llm-markdown')).to.equal(first);
  });

  it('works under a strict CSP with Trusted Types', async () => {
    const { element, violations, frame } = await showInFrame(`script-src ${location.origin}`);
    await until(() => find(element, 'math') && find(element, '.keyword') && textOf(element).includes('©'));
    expect(frame.contentWindow.getComputedStyle(find(element, 'pre')).overflowX).to.equal('auto');
    // Reports come in order, so this one shows that there were none before it.
    element.setAttribute('style', 'color: red');
    await until(() => violations.length);
    expect(violations.map(({ target }) => target.localName)).to.eql(['llm-markdown']);
    frame.remove();
  });

  it('leaves plain text when its lazy parts cannot be loaded', async () => {
    const folder = `${location.origin}/components/llm-markdown`;
    const allowed = [
      'llm-markdown',
      'copy-code',
      'pacer',
      'patch',
      'selection',
      'strings',
      'styles',
      'lazy/load',
    ].map((name) => `${folder}/${name}.ts`);
    const packages = ['lit', 'lit-html', 'lit-element', '@lit', 'marked'].map(
      (name) => `${location.origin}/node_modules/${name}/`,
    );
    const sources = [
      ...allowed,
      `${folder}/parse/`,
      `${folder}/render/`,
      `${location.origin}/components/shared/`,
      `${location.origin}/src/core/errors.ts`,
      ...packages,
    ];
    const { element, warnings, frame } = await showInFrame(`script-src ${sources.join(' ')}`);
    await until(() => warnings.length === 3);
    draw(element, '\nMore $y$');
    expect(textOf(element))
      .to.include('&copy; and $\\pmb{x}^2$')
      .and.include('const long')
      .and.include('More $y$');
    frame.remove();
  });
});

const entry = '/components/llm-markdown/llm-markdown.ts';

async function showInFrame(scriptPolicy) {
  const policy = `default-src 'none'; ${scriptPolicy}; style-src 'self'; require-trusted-types-for 'script'; trusted-types lit-html`;
  const frame = document.createElement('iframe');
  frame.srcdoc = `<!doctype html><meta http-equiv="Content-Security-Policy" content="${policy}">
    <script type="module" src="${entry}"></script><llm-markdown></llm-markdown>`;
  await new Promise((resolve) => {
    frame.addEventListener('load', resolve);
    document.body.append(frame);
  });
  const [violations, warnings] = [[], []];
  frame.contentDocument.addEventListener('securitypolicyviolation', (event) => violations.push(event));
  frame.contentWindow.console.warn = (warning) => warnings.push(warning);
  const element = frame.contentDocument.querySelector('llm-markdown');
  element.text = everything;
  await element.updateComplete;
  return { element, violations, warnings, frame };
}

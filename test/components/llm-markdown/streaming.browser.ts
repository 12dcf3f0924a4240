import { expect } from 'chai';
import fc from 'fast-check';
import { caseCount } from '../../support/thorough.js';
import { draw, find, loadLazyParts, show, textOf, textsOf } from './support.js';

const code = (lines) => Array.from({ length: lines }, (_, n) => `let a${n} = ${n};\n`).join('');

// prettier-ignore
const lines = [
  '', '', '', '', ' ', '\t', 'text', 'more **bold** and *open', 'closed* 😀 é', '**提示：**请保存', '# Title', '===', '---', '-', '***',
  '- item', '- item', '- [ ] task', '- [x] done', '* other', '1. one', '2. two', '7) seven', '  - nested', '   1. deep', '  inside', '    indented', '\ttab',
  '> quote', '> - quoted item', '>', '> > deeper', '> [q]: /quoted', '```', '```js', '~~~', '  ```', '/* open', 'close */', code(45), code(130),
  '| a | b |', '|---|:-:|', '| a | b |\n|---|---|\n| 1 | [ref] |\n| 3 | 4 |', '| 1 | 2 |', 'a | b', '- | -', ':-:',
  '[ref] and [Q] and ![ref]', '- see [REF]', '[ref]: https://example.com/a', '[ref]: /other "title"', '- [ref]: /listed', '[q]:', '"title', 'ends"', '[open', 'label]: /x',
  '$$', 'x^2', '$$y$$', '\\[', '\\]', '$40 and $55', '$a_1$', '<div>', '<!-- note', '&copy; &amp;', 'hard  ', 'https://example.com/x', '`code', 'span`',
];

const markdown = fc
  .tuple(
    fc.array(fc.constantFrom(...lines), { maxLength: 24, size: 'max' }),
    fc.constantFrom('\n', '\n', '\r\n', '\r'),
  )
  .map(([chosen, lineEnd]) => chosen.join('\n').replaceAll('\n', lineEnd));
const deltaSizes = fc.array(fc.integer({ min: 1, max: 14 }), { minLength: 1 });

describe('streaming into <llm-markdown>', () => {
  before(loadLazyParts);

  it('ends in the same DOM as the whole text, however it is cut', async function () {
    this.timeout(240_000);
    const [streamed, whole] = [await show(''), await show('')];
    const property = fc.property(markdown, deltaSizes, (text, sizes) => {
      streamed.text = whole.text = '';
      whole.end();
      whole.text = text;
      whole.end();
      for (let at = 0, turn = 0; at < text.length; turn++) {
        // Runs of code are taken in larger steps, to keep the test quick.
        const scale = /^(?:.*\s+let a){8}/.test(text.slice(at, at + 200)) ? 30 : 1;
        draw(streamed, text.slice(at, (at += sizes[turn % sizes.length] * scale)));
      }
      streamed.end();
      expect(streamed.shadowRoot.innerHTML).to.equal(whole.shadowRoot.innerHTML);
    });
    // Blocks that a later line turns into something else.
    const examples = [
      'a\n<div>\nb\n- c',
      'a\n[a]: b "c\n:-:\nd"',
      'a\nb\n:-:\nc\n---',
      '$$\n|-|\na\nb\nc\n$$',
    ].map((text) => [text, [1]]);
    fc.assert(property, { seed: 20_261, numRuns: caseCount(400), examples });
  });

  it('links earlier text when its definition arrives late', async () => {
    const element = await show('');
    for (const character of '- [a]\n- b\n- c\n\ntext\n\n[A]: https://example.com/page') {
      draw(element, character);
    }
    expect(find(element, 'li a').href).to.equal('https://example.com/page');
  });

  it('loosens the finished items of a list when a blank line comes', async () => {
    const element = await show('- a\n- b\n- c\n');
    expect(textsOf(element, 'p')).to.eql([]);
    draw(element, '\n- d');
    expect(textsOf(element, 'li > p')).to.eql(['a', 'b', 'c', 'd']);
  });

  it('never shows half of a surrogate pair', async () => {
    const element = await show('');
    element.write('Hi \ud83d');
    await element.updateComplete;
    expect(textOf(element)).to.equal('Hi');
    draw(element, '\ude00');
    expect(textOf(element)).to.equal('Hi 😀');
  });

  it('does not flash a heading when a list begins under a line', async () => {
    const element = await show('');
    element.write('Options:\n-');
    await element.updateComplete;
    expect(textsOf(element, 'p')).to.eql(['Options:']);
    element.end();
    expect(textsOf(element, 'h2')).to.eql(['Options:']);
  });

  it('shows all of a text that grew, with no call to end()', async () => {
    const element = await show('Title');
    const paragraph = find(element, 'p');
    element.text = 'Title here';
    await element.updateComplete;
    expect(paragraph.isConnected && paragraph.textContent).to.equal('Title here');
    element.text = 'Title here\n==';
    await element.updateComplete;
    expect(textsOf(element, 'h1')).to.eql(['Title here']);
  });

  it('starts again when given a different text', async () => {
    const element = await show('[a]\n\n[a]: /x\n\none\n');
    element.write('pending');
    element.text = '[a] two';
    await element.updateComplete;
    expect(element.shadowRoot.innerHTML).to.equal('<p dir="auto">[a] two</p>');
  });

  it('takes writes before it is connected, and while it is moved', async () => {
    const element = document.createElement('llm-markdown');
    element.write('**a');
    draw(element, '** b');
    document.body.append(element);
    await element.updateComplete;
    expect(textsOf(element, 'strong')).to.eql(['a']);
    element.remove();
    element.write(' c');
    document.body.append(element);
    await element.updateComplete;
    expect([element.text, textOf(element)]).to.eql(['**a** b c', 'a b c']);
  });

  it('draws a burst of deltas once', async () => {
    const element = await show('Start');
    let changes = 0;
    const observer = new MutationObserver((records) => (changes += records.length));
    observer.observe(element.shadowRoot, { subtree: true, characterData: true, childList: true });
    for (let count = 0; count < 100; count++) await Promise.resolve(element.write(' word'));
    await element.updateComplete;
    expect(changes).to.equal(1);
  });

  it('names the mistake when a delta is not a string', async () => {
    const element = await show('kept');
    expect(() => element.write(undefined)).to.throw('takes a string, not undefined');
    expect(element.text).to.equal('kept');
  });

  describe('keeps a selection', () => {
    const cases = {
      'in the paragraph that is growing': ['Some chosen words', ' and more\n\nNext'],
      'in a finished block': ['A chosen one\n\nNext\n', 'line\n\n- item'],
      'in code': ['```js\n// chosen', ` line\n${code(130)}\`\`\`\n`],
      'in a table': ['| a |\n|---|\n| chosen |', '\n| b |\n| c |\n| d |\n'],
      'in text that turns bold': ['Very **well chosen', ' words** indeed'],
      'in a list that turns loose': ['- chosen\n- b\n', '\n- c'],
      'in a line that turns into a table': ['| chosen | b |', '\n|---|---|\n'],
      'in text that turns into a link': ['See [chosen].\n\n', '[chosen]: /page'],
    };
    for (const [name, [start, rest]] of Object.entries(cases)) {
      it(name, async () => {
        const element = await show(start);
        const walker = document.createTreeWalker(element.shadowRoot, NodeFilter.SHOW_TEXT);
        while (walker.nextNode() && !walker.currentNode.data.includes('chosen'));
        const node = walker.currentNode;
        const at = node.data.indexOf('chosen');
        getSelection().setBaseAndExtent(node, at, node, at + 6);
        for (const delta of rest.match(/[^]{1,9}/g)) draw(element, delta);
        expect(getSelection().toString()).to.equal('chosen');
      });
    }
  });
});

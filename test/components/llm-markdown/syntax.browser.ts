import { expect } from 'chai';
import { draw, find, loadLazyParts, show, textOf, textsOf } from './support.js';

describe('what <llm-markdown> takes for markup', () => {
  before(loadLazyParts);

  // prettier-ignore
  const prose = [
    '12*34', '2*3*4', '2*x + 3*y', '(a+b)*(c+d)*(e)', '2**8 and 3**4', 'a * b * c', 'snake_case_name', 'a **b', '`open', '[a](b', 'x < y > z',
    '$40 today, $55 later', '$40-$55', '$5/$10', 'US$5 or 5$', '$5 or 10$', '$HOME/$USER', '${a}${b}', 'from $.50 to $.75', '$$ or $$$', '€5 ($6) or €7 ($8)',
    '5~10 or 20~30', '~5 to ~10', 'AT&T; R&D', 'List<std::string>',
  ];
  for (const text of prose) {
    it(`keeps every character of ${text} at every step`, async () => {
      const element = await show('');
      for (const character of text) {
        draw(element, character);
        expect(textOf(element)).to.equal(element.text.trim());
      }
      expect(find(element, 'p').children).to.have.length(0);
    });
  }

  it('keeps every character of unfinished code', async () => {
    const element = await show('```py\n');
    let written = '';
    for (const character of 'a = 12*34 ** _b[`c` $d$ &amp; <e>') {
      draw(element, character);
      expect(find(element, 'code').textContent).to.equal(`${(written += character)}\n`);
    }
  });

  const bold = {
    '**$40 today**, $55 later': '$40 today',
    '**提示：**请保存': '提示：',
    '**提示：**save': '提示：',
    '这是**“重点”**的内容': '“重点”',
    'これは**「大事」**です': '「大事」',
    '**중요(필수)**입니다': '중요(필수)',
    '中**文**字': '文',
    '**50%**的人': '50%',
    '**Note:**save first': 'Note:',
    '**Step 1**(optional)': 'Step 1',
    '**12*34**': '12*34',
  };
  for (const [text, expected] of Object.entries(bold)) {
    it(`finds the bold in ${text}`, async () => {
      const element = await show(text);
      expect(textsOf(element, 'strong')).to.eql([expected]);
      expect(textOf(element)).to.equal(text.replaceAll('**', ''));
    });
  }

  it('ends a bare address at Chinese punctuation', async () => {
    const element = await show('见https://example.com/a。然后');
    expect(textsOf(element, 'a')).to.eql(['https://example.com/a']);
  });

  it('shows tables, task lists, strikethrough and bare links', async () => {
    const element = await show(
      '| a | b |\n|:-|-:|\n| 1<br>2 | `x\\|y` |\n\n- [x] ~~old~~\n\n- [ ] www.example.com',
    );
    expect(textsOf(element, 'td')).to.eql(['12', 'x|y']);
    expect(find(element, 'td br')).to.exist;
    expect(getComputedStyle(find(element, 'td + td')).textAlign).to.equal('right');
    expect(textsOf(element, 'li')).to.eql(['old', 'www.example.com']);
    expect(textsOf(element, 'li:has(:checked) del')).to.eql(['old']);
    expect(find(element, 'a').href).to.equal('http://www.example.com/');
  });

  it('shows a text the same however it was saved', async () => {
    const text = '# Title\n\n- a\n- b\n\n```\ncode\n```\n';
    const clean = (await show(text)).shadowRoot.innerHTML;
    for (const saved of [
      `\ufeff${text}`,
      text.replaceAll('\n', '\r\n'),
      text.replaceAll('\n', '\r'),
      text.trim(),
    ]) {
      expect((await show(saved)).shadowRoot.innerHTML).to.equal(clean);
    }
  });

  describe('maths', () => {
    const formulas = {
      'Let $x_1 * y_2 * z$ be': 'inline',
      'Let \\(a^*b^*\\) be': 'inline',
      'Let $2x$ cost $5': 'inline',
      设$x$为: 'inline',
      'So $$\\frac12$$ holds': 'block',
      'So:\n$$\na\n=\nb\n- c\n$$\nholds': 'block',
      '- So:\n  \\[\n  a\n  + b\n  \\]': 'block',
      '$$\\begin{aligned}a&=1\\\\[2pt]b&=2\\end{aligned}$$': 'block',
      '\\[\n\\begin{pmatrix}a\\\\[2pt]b\\end{pmatrix}\n\\]': 'block',
      '$$\n\\text{cost} = \\$5\n$$': 'block',
    };
    for (const [text, display] of Object.entries(formulas)) {
      it(`typesets ${JSON.stringify(text)}`, async () => {
        const element = await show(text);
        expect(textsOf(element, 'math')).to.have.length(1);
        expect(find(element, 'math')).to.be.instanceOf(MathMLElement);
        expect(find(element, 'math').getAttribute('display') ?? 'inline').to.equal(display);
        expect(find(element, 'em, h1')).to.not.exist;
      });
    }

    it('leaves dollars in code and escaped brackets alone', async () => {
      const element = await show('`$a$` and \\$b\\$ and \\[1\\]');
      expect(textOf(element)).to.equal('$a$ and $b$ and [1]');
    });

    it('shows the source of what it cannot or will not typeset', async () => {
      for (const text of [
        '$\\frac{1$',
        '$\\href{javascript:alert(1)}{x}$',
        '$\\includegraphics{/x.png}$',
        '$\\def\\a#1{\\a{#1#1}}\\a x$',
        '$$\\begin{alignat}{999999999}a\\end{alignat}$$',
      ]) {
        expect(textOf(await show(text))).to.equal(text);
      }
    });
  });

  describe('code', () => {
    it('is highlighted under the usual names of its language', async () => {
      for (const language of ['python', 'JavaScript', 'tsx', 'c++', 'rust']) {
        expect(textsOf(await show(`\`\`\`${language}\nreturn x`), '.keyword'), language).to.eql(['return']);
      }
    });

    it('is coloured by the styles that come with the highlighter', async () => {
      const element = await show('```js\nreturn x');
      const colour = (selector) => getComputedStyle(find(element, selector)).color;
      expect(colour('.keyword')).to.not.equal(colour('code'));
    });

    it('stays plain in an unknown language', async () => {
      const element = await show('```constructor\nreturn x');
      expect(find(element, 'code').innerHTML).to.equal('<span>return x\n</span>');
    });

    it('colours a long comment to its end and no further', async () => {
      const element = await show(`\`\`\`js\n/*\n${'return\n'.repeat(100)}*/\nlet a`);
      expect(textsOf(element, '.keyword')).to.eql(['let']);
    });
  });
});

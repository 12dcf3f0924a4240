import { expect } from 'chai';
import { draw, find, loadLazyParts, show, textOf, textsOf } from './support.js';

const depthOf = (node) => Math.max(0, ...[...node.children].map((child) => 1 + depthOf(child)));

describe('untrusted text in <llm-markdown>', () => {
  before(loadLazyParts);

  it('shows raw HTML as text, and still reads the Markdown after it', async () => {
    for (const html of [
      '<script>alert(1)</script>',
      '<img src=x onerror=alert(1)>',
      'a <b>b</b><br>',
      '<!-- open',
      '<style>',
    ]) {
      const element = await show(`${html}\n\n**bold**`);
      expect(textsOf(element, '*')).to.eql([html, 'bold', 'bold']);
    }
  });

  it('links only to safe schemes, however the others are spelt', async () => {
    // prettier-ignore
    const unsafe = ['javascript:alert(1)', 'JaVaScRiPt:x', '&#106;avascript:x', 'java&Tab;script:x', 'javascript&colon;x', '< javascript:x>', '<\u0001javascript:x>', 'data:text/html,x', 'vbscript:x', 'file:///a', 'blob:x'];
    for (const address of unsafe) {
      const element = await show(`[a](${address}) [b] ![c](${address})\n\n[b]: ${address}`);
      expect(find(element, 'a, img, button'), address).to.not.exist;
      expect(textOf(element)).to.equal('a b c');
    }
    expect(find(await show('<javascript:alert(1)>'), 'a')).to.not.exist;
    const element = await show('[a](https://example.com) [b](mailto:a@example.com) [c](tel:1) [d](/page)');
    expect(textsOf(element, 'a[rel~=noopener][rel~=noreferrer]')).to.eql(['a', 'b', 'c', 'd']);
    expect(textsOf(element, 'a[target=_blank]')).to.eql(['a']);
  });

  describe('images', () => {
    const address = `${location.origin}/picture.png`;

    it('loads one only when its button is pressed, without following a link around it', async () => {
      const element = await show(`[![A cat](${address})](#followed) ![](${address}?2)`);
      expect(find(element, 'img')).to.not.exist;
      expect(find(element, 'button').textContent).to.equal(`A cat Load image from ${location.host}`);
      find(element, 'button').click();
      draw(element, ' more');
      expect(textsOf(element, 'img')).to.have.length(1);
      expect(find(element, 'img')).to.include({ src: address, alt: 'A cat', referrerPolicy: 'no-referrer' });
      expect(element.shadowRoot.activeElement === find(element, 'img')).to.equal(true);
      expect(location.hash).to.equal('');
    });

    it('loads those of allowed hosts, and stops when a host is withdrawn', async () => {
      const element = await show(`![a](${address})\n\nb\n\nc\n`);
      element.setAttribute('image-hosts', `a.test  HTTP://${location.hostname}/`);
      await element.updateComplete;
      expect(find(element, 'img').src).to.equal(address);
      element.removeAttribute('image-hosts');
      await element.updateComplete;
      expect(find(element, 'img')).to.not.exist;
    });

    it('is not fooled by a host that resembles an allowed one', async () => {
      const hosts = [
        'a.localhost.b.localhost',
        'xa.localhost',
        'a.localhost@b.localhost',
        'b.localhost/a.localhost',
        'xc.localhost',
      ];
      const text = [...hosts, 'cdn.c.localhost'].map(
        (host) => `![](//${host.replace(/\/|$/, `:${location.port}/`)})`,
      );
      const element = await show(text.join(' '), { imageHosts: ['a.localhost', '*.c.localhost'] });
      expect(textsOf(element, 'button')).to.have.length(hosts.length);
      expect(new URL(find(element, 'img').src).hostname).to.equal('cdn.c.localhost');
    });

    it('shows an embedded bitmap of any length at once', async () => {
      const data = `data:image/png;base64,${'AAAA'.repeat(20_000)}`;
      expect(find(await show(`Look: ![a](${data}) there`), 'img').src).to.equal(data);
    });
  });

  it('shows nesting past 32 levels as text, unless the limit is raised', async () => {
    const text = `${'> '.repeat(34)}deep`;
    const element = await show(text);
    expect(textsOf(element, 'blockquote')).to.have.length(32);
    expect(textOf(element)).to.equal('> > deep');
    element.setAttribute('max-depth', '40');
    await element.updateComplete;
    expect(textOf(element)).to.equal('deep');
  });

  // Unguarded, these overflow the stack or outlast the test's time limit.
  // prettier-ignore
  const units = ['*', '_', '[', '> ', '>', '- ', '1. ', '`', '~~a ', '*a ', '**a *b ', '[a](', '![', '[[a]', '<a ', '$', '\\(', '$$a\n', '> a\nb\n', '> # a\nb\n', '> > - a\nb\n> c\n', '|', ' ', '\\', 'a@'];
  for (const unit of units) {
    it(`survives 100 KB of ${JSON.stringify(unit)}`, async () => {
      const run = unit.repeat(50_000 / unit.length);
      const element = await show(`start\n\n${run}middle${run}\n\nend`, { hidden: true });
      expect(textOf(element)).to.match(/^start[^]*middle[^]*end$/);
      expect(depthOf(element.shadowRoot)).to.be.below(110);
    });
  }
});

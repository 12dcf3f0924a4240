import { writeFile } from 'node:fs/promises';
import { richAnswer } from '../support/widget-page.js';
import { expect, test } from '../support/widget-site.js';
import { startWebKit } from './driver.js';

const probe = `
  window.problems = [];
  for (const type of ['error', 'unhandledrejection', 'securitypolicyviolation']) {
    addEventListener(type, (event) => problems.push(type + ': ' + (event.message ?? event.reason ?? event.violatedDirective)));
  }
  window.findAll = (selector, root = document) => [...root.querySelectorAll('*')].flatMap((element) => [
    ...(element.matches(selector) ? [element] : []),
    ...(element.shadowRoot ? findAll(selector, element.shadowRoot) : []),
  ]);
`;

test('in WebKit the widget holds a conversation under a strict policy, and keeps it', async ({
  site,
  simulator,
}) => {
  const { origin } = new URL(site.endpoint);
  const csp = `default-src 'self' ${origin}; require-trusted-types-for 'script'; trusted-types lit-html`;
  const newPage = () => site.page({ csp, head: '<script src="/probe.js"></script>' });
  site.file('/probe.js', probe);
  simulator.reply(richAnswer);

  const webkit = await startWebKit();
  const texts = (selector: string) =>
    expect.poll(() => webkit.run(`return findAll('${selector}').map((element) => element.textContent)`));
  try {
    await webkit.goto(newPage());
    await texts('[part=launcher]').toHaveLength(1);
    await webkit.run(`findAll('[part=launcher]')[0].click()`);
    await texts('dialog[open]').toHaveLength(1);
    await webkit.run(`llmWidget.send('How long?').then((reply) => (window.reply = reply.text))`);
    await expect.poll(() => webkit.run('return window.reply')).toBe(richAnswer);
    await texts('mfrac').toEqual(['18060']);
    await texts('pre span').toContain('const');
    expect(await webkit.run('return problems')).toEqual([]);

    await webkit.goto(newPage());
    await texts('strong').toContain('three minutes');
    await writeFile(test.info().outputPath('webkit.png'), await webkit.screenshot());
    expect(await webkit.run('return problems')).toEqual([]);
    expect(simulator.requests).toHaveLength(1);
  } finally {
    await webkit.close();
  }
});

import { axeFaults } from '../support/axe.js';
import { onlyWhenThorough, variants } from '../support/thorough.js';
import { errorsOn, phone, richAnswer, widgetOn } from '../support/widget-page.js';
import { expect, test } from '../support/widget-site.js';

const hostileCss = `
  html { font-size: 62.5%; }
  * {
    margin: 7px !important; padding: 5px !important; border: 3px dotted red !important;
    color: lime !important; font: italic 900 31px/3 cursive !important; letter-spacing: 4px !important;
    text-align: right !important; text-transform: uppercase !important; text-indent: 2em !important;
    white-space: nowrap !important; text-shadow: 1px 1px red !important; box-sizing: content-box !important;
  }
  body > * { position: relative; overflow: hidden !important; transform: scale(0.9) !important; opacity: 0.5; }
  button, dialog, div, svg, textarea, :not(:defined) { display: none !important; }
`;

const scriptLike = '<img src=x onerror="window.ran=1"><script>window.ran=1</script>';

for (const policy of variants(['an allowed host', 'a nonce'])) {
  test(`holds a conversation under hostile CSS and Trusted Types, trusted by ${policy}`, async ({
    page,
    site,
    simulator,
  }) => {
    const { launcher, ask, answers, questions, part } = widgetOn(page);
    const { origin } = new URL(site.endpoint);
    const scripts = policy === 'a nonce' ? "'nonce-abc'" : origin;
    const csp =
      `default-src 'none'; script-src ${scripts}; connect-src ${origin}; style-src 'self'; img-src 'self';
      require-trusted-types-for 'script'; trusted-types lit-html`.replace(/\s+/g, ' ');
    const errors = errorsOn(page);
    const origins = new Set();
    page.on('request', (request) => origins.add(new URL(request.url()).origin));
    await page.addInitScript(
      `addEventListener('securitypolicyviolation', (event) => console.error(event.violatedDirective))`,
    );
    site.file('/hostile.css', hostileCss);
    simulator.reply(richAnswer, {
      text: `${scriptLike} [link](javascript:window.ran=1) ![](https://tracker.test/pixel.png)`,
      citations: [{ url: 'https://tea.test/', title: scriptLike }],
    });

    const head = '<link rel="stylesheet" href="/hostile.css">';
    await page.goto(site.page({ csp, head, body: site.tag('nonce="abc" data-accent="teal" data-threads') }));
    await launcher.click();
    await ask('How long?');
    await expect(answers.locator('math mfrac')).toBeVisible();
    await expect(answers.locator('pre span', { hasText: /^const$/ })).toBeVisible();
    await expect(answers).toContainText('Enjoy ♥');
    await expect(part('stop')).toBeHidden();
    await ask(scriptLike);
    await expect(questions.last()).toContainText(scriptLike);
    await expect(answers.last()).toContainText(`${scriptLike} link`);

    expect(await page.evaluate('window.ran')).toBeUndefined();
    expect(errors).toEqual([]);
    expect(origins).toEqual(new Set([site.origin, origin]));
  });
}

test("looks the same whatever the page's CSS", onlyWhenThorough, async ({ page, site, simulator }) => {
  const { launcher, panel, ask, answers, part } = widgetOn(page);
  const look = async () => {
    await expect(answers.locator('math')).toBeVisible();
    await expect(answers.locator('pre span').first()).toBeVisible();
    await expect(part('stop')).toBeHidden();
    const shown = page
      .locator('llm-widget')
      .locator('button, dialog, span, p, pre, math, textarea')
      .filter({ visible: true });
    return shown.evaluateAll((elements) =>
      elements.map((element) => {
        const { font, color, letterSpacing, textTransform, textShadow } = getComputedStyle(element);
        const { x, y, width, height } = element.getBoundingClientRect();
        return [
          element.localName,
          x,
          y,
          width,
          height,
          font,
          color,
          letterSpacing,
          textTransform,
          textShadow,
        ].join();
      }),
    );
  };
  simulator.reply(richAnswer);
  await page.goto(site.page());
  await launcher.click();
  await ask('How long?');
  await look();
  await page.reload();
  await expect(panel).toBeVisible();
  const plain = await look();

  await page.goto(site.page({ head: `<style>${hostileCss} html { overflow: hidden }</style>` }));
  await expect.poll(look).toEqual(plain);
});

const looks = {
  'desktop, dark': { colorScheme: 'dark' },
  'phone, light': { ...phone, colorScheme: 'light' },
} as const;

// The chat's own tests take the other two pairs.
for (const [look, options] of variants(Object.entries(looks))) {
  test.describe(look, () => {
    test.use({ ...options, contextOptions: { reducedMotion: 'reduce' } });

    test('axe finds nothing in any state', async ({ page, site, simulator }) => {
      const { launcher, input, ask, answers, part } = widgetOn(page);
      const check = async (state: string) => expect(await axeFaults(page), state).toEqual([]);
      simulator.reply(richAnswer);
      const head =
        '<meta name="color-scheme" content="light dark"><style>html { background: Canvas }</style>';
      await page.goto(
        site.page({ head, body: site.tag('data-threads data-suggestions="Which tea?|Track my order"') }),
      );
      await launcher.waitFor();
      await check('closed');

      await page.route('**/widget/**', (route) => route.abort());
      await launcher.click();
      await page.getByRole('button', { name: 'Try again' }).waitFor();
      await check('failed');

      await page.unrouteAll();
      await launcher.click();
      await input.waitFor();
      await check('empty');

      await ask('How long should green tea steep?');
      await answers.locator('math').waitFor();
      await expect(part('stop')).toBeHidden();
      await check('answered');
    });
  });
}

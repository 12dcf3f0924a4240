import { createManifest } from '../../scripts/build/manifest.js';
import { errorsOn, phone, widgetOn } from '../support/widget-page.js';
import { expect, test } from '../support/widget-site.js';

test.describe('the panel', () => {
  test('opens by keyboard, and Escape gives the focus back', async ({ page, site }) => {
    const { launcher, panel, input } = widgetOn(page);
    await page.goto(site.page());
    await launcher.press('Enter');
    await expect(input).toBeFocused();
    await expect(launcher).toHaveAttribute('aria-expanded', 'true');

    await input.dispatchEvent('keydown', { key: 'Escape', isComposing: true, bubbles: true, composed: true });
    await expect(panel).toBeVisible();
    await input.press('Escape');
    await expect(panel).toBeHidden();
    await expect(launcher).toBeFocused();
  });

  test("gives the focus back to the page's own button that opened it", async ({ page, site }) => {
    const { launcher, part } = widgetOn(page);
    await page.goto(site.page({ body: `<button onclick="llmWidget.open()">Help</button>${site.tag()}` }));
    await launcher.waitFor();
    await page.getByRole('button', { name: 'Help' }).click();
    await part('close').click();
    await expect(page.getByRole('button', { name: 'Help' })).toBeFocused();
  });

  test('leaves the page usable, and keeps what is typed in it from the shortcuts of the page', async ({
    page,
    site,
  }) => {
    const { launcher, input, panel } = widgetOn(page);
    const shortcuts = `<script>
      window.heard = [];
      for (const type of ['keydown', 'keypress', 'keyup']) document.addEventListener(type, (event) => {
        heard.push(event.key);
        if (event.target.localName !== 'input') event.preventDefault();
      });
    </script>`;
    await page.goto(site.page({ head: shortcuts }));
    await launcher.click();
    await expect(input).toBeFocused();
    await page.keyboard.type('s/');
    await expect(input).toHaveValue('s/');
    expect(await page.evaluate('heard')).toEqual([]);

    await page.getByLabel('Search', { exact: true }).press('Escape');
    await expect(panel).toBeVisible();
    expect(await page.evaluate('heard')).toContain('Escape');
  });

  test('takes its settings from data attributes, and later changes from the element', async ({
    page,
    site,
  }) => {
    const { launcher, panel, input } = widgetOn(page);
    const settings = 'data-heading="<b>Tea</b> help" data-greeting="Thirsty?" data-accent="rgb(255, 221, 0)"';
    await page.goto(site.page({ body: site.tag(`${settings} data-position="start" data-anything="else"`) }));
    await expect(launcher).toHaveCSS('background-color', 'rgb(255, 221, 0)');
    await launcher.click();
    await expect(panel.getByText('<b>Tea</b> help')).toBeVisible();
    await expect(panel.getByText('Thirsty?')).toBeVisible();
    await expect(page.locator('llm-chat')).toHaveAttribute('anything', 'else');
    expect((await panel.boundingBox())!.x).toBe(20);

    await page
      .locator('llm-widget')
      .evaluate((widget) => widget.setAttribute('placeholder', 'Ask about tea'));
    await expect(input).toHaveAttribute('placeholder', 'Ask about tea');
  });

  test("hands on the chat's slots and parts", async ({ page, site }) => {
    const { launcher, input } = widgetOn(page);
    const head = '<style>llm-widget::part(input) { color: rgb(1, 2, 3) }</style>';
    const body = `<llm-widget endpoint="${site.endpoint}" agent="support"><p slot="footer">Terms</p></llm-widget>
      <script type="module" src="${site.endpoint}/widget/llm-widget.js"></script>`;
    await page.goto(site.page({ head, body }));
    await launcher.click();
    await expect(page.getByText('Terms')).toBeVisible();
    await expect(input).toHaveCSS('color', 'rgb(1, 2, 3)');

    const exported = (await page.locator('llm-chat').getAttribute('exportparts'))!.match(/[\w-]+/g);
    const chat = createManifest().modules.find(({ path }) => path.endsWith('/llm-chat.js')).declarations[0];
    expect(exported).toEqual(expect.arrayContaining(chat.cssParts.map(({ name }) => name)));
  });

  test("speaks the page's language, and moves to the left for right-to-left", async ({ page, site }) => {
    const { launcher, part } = widgetOn(page);
    await page.goto(site.page({ lang: 'de-AT' }));
    await expect(launcher).toHaveAccessibleName('Chat-Assistent');
    await launcher.click();
    await expect(part('close')).toHaveAccessibleName('Chat schließen');

    await page.goto(site.page({ lang: 'ar', body: site.tag('data-label="Salam"') }));
    await expect(launcher).toHaveAccessibleName('Salam');
    expect((await launcher.boundingBox())!.x).toBe(20);
  });
});

test.describe('on a phone', () => {
  test.use(phone);

  test('fills the screen, keeps the focus off the page, and floats again in a wide window', async ({
    page,
    site,
  }) => {
    const { launcher, panel, input } = widgetOn(page);
    await page.goto(site.page());
    await launcher.tap();
    await expect.poll(() => panel.boundingBox()).toEqual({ x: 0, y: 0, ...phone.viewport });
    await expect(input).not.toBeFocused();
    await input.fill('Half a thought');
    await page.locator('main input').focus();
    await expect(input).toBeFocused();

    await page.setViewportSize({ width: 1000, height: 780 });
    await expect.poll(async () => (await panel.boundingBox())!.width).toBe(400);
    await expect(input).toBeFocused();
    await expect(input).toHaveValue('Half a thought');
  });

  test('does not lock a page that hides it', async ({ page, site }) => {
    const { launcher, panel } = widgetOn(page);
    await page.goto(site.page());
    await launcher.tap();
    await expect(panel).toBeVisible();
    await page.goto(site.page({ body: site.tag('data-hidden') }));
    await expect(panel).toBeAttached();
    await page.locator('main input').tap();
    await expect(page.locator('main input')).toBeFocused();
  });

  for (const width of [390, 820]) {
    test(`keeps the input and the last message above the keyboard, ${width} px wide`, async ({
      page,
      site,
      simulator,
    }) => {
      const { launcher, input, ask, panel } = widgetOn(page);
      simulator.reply(`${'A line.\n\n'.repeat(40)}The last line.`);
      await page.setViewportSize({ width, height: 780 });
      await page.goto(site.page());
      await launcher.tap();
      await ask('Hello');
      const lastLine = page.locator('llm-markdown').getByText('The last line.');
      await expect(lastLine).toBeInViewport();

      // As iOS does it: the window keeps its size, and only the visual viewport shrinks and moves.
      await page.evaluate(() => {
        Object.defineProperties(visualViewport, { height: { value: 400 }, offsetTop: { value: 60 } });
        visualViewport!.dispatchEvent(new Event('resize'));
      });
      await expect(async () => {
        for (const shown of [panel, input, lastLine]) {
          const { y, height } = (await shown.boundingBox())!;
          expect(y).toBeGreaterThanOrEqual(60);
          expect(y + height).toBeLessThanOrEqual(460);
        }
      }).toPass({ timeout: 20_000 });
    });
  }
});

test.describe('from page to page', () => {
  test('the open state, the thread and the draft stay, and the focus is left on the page', async ({
    page,
    site,
    simulator,
  }) => {
    const { launcher, panel, input, ask, answers, part } = widgetOn(page);
    simulator.reply('Green tea.');
    await page.goto(site.page());
    await launcher.click();
    await ask('What is good?');
    await expect(answers).toContainText('Green tea.');
    await input.fill('And wh');

    await page.goto(site.page());
    await expect(answers).toContainText('Green tea.');
    await expect(input).toHaveValue('And wh');
    await expect(input).not.toBeFocused();

    await part('close').click();
    await page.goto(site.page());
    await expect(launcher).toHaveAttribute('aria-expanded', 'false');
    await expect(panel).toHaveCount(0);
  });

  test('an answer goes on after a click on a link, with no second vendor call', async ({
    page,
    site,
    simulator,
  }) => {
    const { launcher, ask, questions } = widgetOn(page);
    const answer = page.locator('llm-markdown p');
    simulator.reply({ text: ['One ', 'two ', 'three ', 'four.'], hold: [2, 3] });
    const next = site.page();
    await page.goto(site.page({ body: `<a href="${next}">Teapots</a>${site.tag()}` }));
    await launcher.click();
    await ask('Count.');
    await expect(answer).toHaveText('One two');

    await page.getByRole('link', { name: 'Teapots' }).click();
    await page.waitForURL(next);
    simulator.release();
    await expect(answer).toHaveText('One two three');
    simulator.release();
    await expect(answer).toHaveText('One two three four.');
    await expect(questions).toHaveCount(1);
    expect(simulator.requests).toHaveLength(1);
  });

  test('it works where the page may not use storage', async ({ page, site, simulator }) => {
    const { launcher, ask, answers } = widgetOn(page);
    const errors = errorsOn(page);
    simulator.reply('Still here.');
    await page.addInitScript(() => {
      for (const name of ['sessionStorage', 'localStorage', 'indexedDB']) {
        Object.defineProperty(window, name, {
          get() {
            throw new DOMException('Access is denied.', 'SecurityError');
          },
        });
      }
    });
    await page.goto(site.page());
    await launcher.click();
    await ask('Hello');
    await expect(answers).toContainText('Still here.');
    expect(errors).toEqual([]);
  });
});

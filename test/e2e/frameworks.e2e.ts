import { cp } from 'node:fs/promises';
import { join } from 'node:path';
import { build } from 'vite';
import { buildOnce } from '../support/build.js';
import { variants } from '../support/thorough.js';
import { errorsOn, widgetOn } from '../support/widget-page.js';
import { expect, test } from '../support/widget-site.js';

// The orders differ, so that a sample has each framework and each element.
const tagsByApp = { 'react-app.tsx': ['llm-chat', 'llm-widget'], 'vue-app.ts': ['llm-widget', 'llm-chat'] };

for (const [app, tags] of variants(Object.entries(tagsByApp))) {
  let files;

  for (const tag of variants(tags)) {
    test(`${app}: fresh but equal props leave the messages, draft and running reply of <${tag}>`, async ({
      page,
      site,
      simulator,
    }) => {
      const { ask, input, launcher, questions, part } = widgetOn(page);
      const errors = errorsOn(page);
      simulator.reply(
        { text: ['Let me ', 'look.'], hold: 1 },
        { toolCalls: [{ name: 'count' }] },
        'It is two.',
      );
      for (const { fileName, code } of (files ??= await bundle(app))) site.file(`/${fileName}`, code);
      const body = `<div id="app" data-endpoint="${site.endpoint}" data-tag="${tag}"></div>
        <script type="module" src="/app.js"></script>`;
      await page.goto(site.page({ body }));
      if (tag === 'llm-widget') await launcher.click();
      await expect(part('send')).toHaveAccessibleName('Ask');

      await ask('Hello');
      await expect(page.locator('llm-markdown p')).toHaveText('Let me');
      await input.fill('What is the count?');
      await page.getByRole('button', { name: 'Renders: 0' }).click();
      await page.getByRole('button', { name: 'Renders: 1' }).click();
      simulator.release();
      await expect(page.locator('#app > output')).toHaveText('Let me look.');
      await expect(questions).toHaveCount(1);
      await expect(input).toHaveValue('What is the count?');

      await input.press('Enter');
      await expect(page.locator('#app > output')).toHaveText('It is two.');
      expect(simulator.requests).toHaveLength(3);
      expect(JSON.stringify(simulator.requests[2].toolResults)).toContain('count is 2');
      expect(errors).toEqual([]);
    });
  }
}

/** Inside the built package, the app finds `llm-elements` through its `exports`, as a user's does. */
async function bundle(app: string) {
  const root = join(await buildOnce(), '..');
  await cp(join(import.meta.dirname, 'frameworks', app), join(root, app));
  const { output } = await build({
    root,
    configFile: false,
    logLevel: 'error',
    build: {
      write: false,
      minify: false,
      rolldownOptions: { input: join(root, app), output: { entryFileNames: 'app.js' } },
    },
  });
  return output;
}

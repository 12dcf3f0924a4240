import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type axe from 'axe-core';
import type { Page } from 'playwright/test';
import { root } from '../../scripts/project.js';

const source = readFileSync(join(root, 'node_modules/axe-core/axe.min.js'), 'utf8');

/** What axe finds. It is put in a page once, since that takes longer than a scan. */
export async function axeFaults(page: Page, context: axe.ContextSpec = 'html', options: axe.RunOptions = {}) {
  const isLoaded = await page.evaluate(() => 'axe' in window);
  if (!isLoaded) await page.evaluate(`${source};0`);
  return page.evaluate(
    async ({ context, options }) => {
      const { violations } = await window.axe.run(context, { resultTypes: ['violations'], ...options });
      return violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
    },
    { context, options },
  );
}

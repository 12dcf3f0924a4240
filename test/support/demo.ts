import { devNull } from 'node:os';
import { join } from 'node:path';
import { test as base, expect, type Page } from 'playwright/test';
import { readJson, root } from '../../scripts/project.js';
import { axeFaults } from './axe.js';
import { startNode } from './demo-process.js';
import { variants } from './thorough.js';

export { expect };

/** Runs the command of `npm start`, on a free port and with an empty file in place of `.env`. It builds once a run. */
export function npmStart(env: Record<string, string> = {}) {
  const [program, ...args] = readJson('package.json').scripts.start.split(' ');
  expect(program).toBe('node');
  const usual = { PORT: '0', ENV_FILE: devNull, DEMO_BUILD_DIR: join(process.env.TEST_OUTPUT_DIR!, 'demo') };
  const child = startNode(args, { cwd: root, env: { ...usual, ...env } });
  return { ...child, url: () => child.printed(/^Open (\S+)\n/m) };
}

/** Playwright's `test`, with the scripted demo as its base URL. An error in the page fails the test. */
export const test = base.extend<object, { demoUrl: string }>({
  demoUrl: [
    // oxlint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
    async ({}, use) => {
      const demo = npmStart();
      await use(await demo.url());
      await demo.stop();
    },
    { scope: 'worker', timeout: 180_000 },
  ],
  baseURL: ({ demoUrl }, use) => use(demoUrl),
  page: async ({ page }, use) => {
    const errors: Error[] = [];
    page.on('pageerror', (error) => errors.push(error));
    await use(page);
    expect(errors).toEqual([]);
  },
});

export async function ask(page: Page, question: string) {
  const input = page.getByRole('textbox', { name: 'Message' });
  await input.fill(question);
  await input.press('Enter');
}

export const lastAnswer = (page: Page) => page.locator('[part~=assistant]').last();

export const answerEnded = (page: Page) => expect(page.locator('[part~=stop]')).toBeHidden();

/** axe finds nothing, and nothing is wider than the window: on a desk in light, and on a phone in dark. */
export async function expectAccessible(page: Page) {
  const views = [
    { width: 375, height: 720, colorScheme: 'dark' },
    { width: 1280, height: 720, colorScheme: 'light' },
  ] as const;
  for (const view of views) {
    const { colorScheme, ...size } = view;
    await page.emulateMedia({ colorScheme, reducedMotion: 'reduce' });
    await page.setViewportSize(size);
    if (variants(views).includes(view)) expect(await axeFaults(page)).toEqual([]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(size.width);
  }
}

import type { Page } from 'playwright/test';

export const phone = { viewport: { width: 390, height: 780 }, hasTouch: true, isMobile: true };

export function widgetOn(page: Page) {
  const part = (name: string) => page.locator(`[part~=${name}]`);
  const input = part('input');
  return {
    part,
    input,
    launcher: part('launcher'),
    panel: part('panel'),
    answers: page.locator('[part~=message][part~=assistant]'),
    questions: page.locator('[part~=message][part~=user]'),
    ask: async (text: string) => {
      await input.fill(text);
      await input.press('Enter');
    },
  };
}

/** Collects uncaught errors and what the console gets as an error, such as a policy violation. */
export function errorsOn(page: Page) {
  const errors: string[] = [];
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  return errors;
}

export const richAnswer =
  'Steep it for **three minutes**:\n\n```js\nconst minutes = 3; // green tea\n```\n\n$$t = \\frac{180}{60}$$\n\nEnjoy &hearts;';

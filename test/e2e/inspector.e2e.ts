import { answerEnded, ask, expect, expectAccessible, lastAnswer, test } from '../support/demo.js';
import { onlyWhenThorough } from '../support/thorough.js';

const selected = (page) => page.getByRole('region', { name: 'Selected run' });
const rows = (page) => page.getByRole('list', { name: 'Timeline' }).getByRole('listitem');

test(
  "the inspector shows a run's steps, tool calls, time and tokens, and has them after a reload",
  onlyWhenThorough,
  async ({ page }) => {
    test.slow();
    await page.goto('/inspector');
    await expect(page.getByRole('heading', { name: 'No runs yet' })).toBeVisible();
    await ask(page, 'Plan a weekend in Bergen');
    await expect(selected(page).locator('.state')).toHaveText('completed', { timeout: 30_000 });
    await answerEnded(page);

    await page.reload();
    const names = ['Step 1', 'forecast', 'tasks_query', 'Step 2', 'editor', 'tasks_create', 'Step 3'];
    await expect(rows(page).locator('.name')).toHaveText(names);
    await expect(rows(page).first().locator('summary')).toContainText(/[\d.]+ m?s\s+[1-9][\d,]* tokens/);
    await expect(selected(page).locator('.figures dd')).toHaveText([/\d m?s/, '3', '4', /[1-9]/, /[1-9]/]);
    const starts = await page
      .locator('.step .span')
      .evaluateAll((bars) => bars.map((bar) => bar.getBoundingClientRect().x));
    expect(starts[0] < starts[1] && starts[1] < starts[2]).toBe(true);
    await rows(page).nth(1).locator('summary').press('Enter');
    await expect(rows(page).nth(1).getByText('"sky":"showers"')).toBeVisible();

    await ask(page, 'Show my notes');
    await expect(lastAnswer(page)).toContainText(/A weekend in Bergen.*Pack an umbrella/s, {
      timeout: 30_000,
    });
    await answerEnded(page);
    await ask(page, 'Open ../<b>secrets</b>');
    await page.locator('.tool-call.failed summary').click();
    await expect(page.locator('.tool-call.failed dl')).toContainText(/<b>secrets<\/b>.*invalid_path/s);
    await answerEnded(page);
    await expectAccessible(page);

    await page.getByRole('button', { name: /Plan a weekend in Bergen/ }).click();
    await expect(rows(page)).toHaveCount(7);
    await page.getByRole('button', { name: 'Clear', exact: true }).click();
    await expect(page.getByRole('heading', { name: 'No runs yet' })).toBeVisible();
  },
);

test('the inspector shows a call that was denied', onlyWhenThorough, async ({ page }) => {
  test.slow();
  await page.goto('/inspector');
  await expect(page.getByRole('heading', { name: 'No runs yet' })).toBeVisible();
  await page.locator('llm-chat').evaluate((element: HTMLElementTagNameMap['llm-chat']) => {
    element.chat = element.chat!.tools({ tasks_create: { needsApproval: true, run: () => 'Added' } });
  });
  await ask(page, 'Plan a weekend in Bergen');
  await page.getByRole('button', { name: 'Deny' }).click({ timeout: 30_000 });
  await page.locator('.tool-call.failed summary').click();
  await expect(page.locator('.tool-call.failed')).toContainText(/tasks_create.*The user declined this call/s);
  if (process.env.SCREENSHOTS)
    await page.screenshot({ path: `${process.env.SCREENSHOTS}/inspector-denied.png` });
});

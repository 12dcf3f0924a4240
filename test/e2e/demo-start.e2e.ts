import { writeFileSync } from 'node:fs';
import { ask, lastAnswer, npmStart } from '../support/demo.js';
import { expect, test } from '../support/simulator.js';
import { onlyWhenThorough } from '../support/thorough.js';

test(
  'with a vendor in .env, it answers from there, and the key never reaches the browser',
  onlyWhenThorough,
  async ({ page, simulator }) => {
    const envFile = test.info().outputPath('.env');
    writeFileSync(
      envFile,
      `ANTHROPIC_API_KEY=sk-private-key\nANTHROPIC_BASE_URL=${simulator.baseUrl('anthropic')}\n`,
    );
    // This one builds as a user's does.
    const demo = npmStart({ ENV_FILE: envFile, DEMO_BUILD_DIR: '' });
    try {
      const url = await demo.url();
      expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
      const traffic: Promise<string>[] = [];
      page.on('response', (response) => traffic.push(response.text().catch(() => '')));
      await page.goto(url.replace('127.0.0.1', 'localhost'));
      await expect(page.getByRole('banner')).toContainText('Answers come from anthropic');
      await expect(page.getByRole('banner')).not.toContainText('Scripted');

      simulator.reply({ text: ['First half, ', 'second half.'], hold: 1 });
      await ask(page, 'Hello');
      await expect(lastAnswer(page)).toContainText('First half,');
      await expect(lastAnswer(page)).not.toContainText('second');
      simulator.release();
      await expect(lastAnswer(page)).toContainText('First half, second half.');

      expect(simulator.requests).toMatchObject([
        { prompt: 'Hello', headers: { 'x-api-key': 'sk-private-key' } },
      ]);
      expect(
        [...(await Promise.all(traffic)), demo.output()].filter((text) => text.includes('sk-private-key')),
      ).toEqual([]);
    } finally {
      await demo.stop();
    }
  },
);

test('a port in use is a clear error', onlyWhenThorough, async ({ simulator }) => {
  const { port } = new URL(simulator.url);
  const { code, output } = await npmStart({ PORT: port }).ended;
  expect(output.trim().split('\n').at(-1)).toContain(`Port ${port} is in use`);
  expect(code).toBe(1);
});

import { existsSync, readFileSync } from 'node:fs';
import { widgetOn } from '../support/widget-page.js';
import { startPages } from '../support/widget-site.js';
import { onlyWhenThorough } from '../support/thorough.js';
import { expect, test as base } from './cli-support.js';
import { freePort } from './redis-server.js';

/** The tool writes first and then never ends. A process with CLOCK_AHEAD starts that many milliseconds later. */
const config = `
import { appendFileSync } from 'node:fs';
import { tool } from 'llm-elements';

const { now } = Date;
Date.now = () => now() + Number(process.env.CLOCK_AHEAD ?? 0);
const order = tool({
  needsApproval: true,
  run: () => new Promise(() => appendFileSync('orders', 'One order.')),
});

export default { agents: { assistant: { tools: { order } } }, pollInterval: 50 };
`;

/** A page with a chat on a companion in a process of its own. `restart` starts that again on its port and its data. */
const test = base.extend({
  async shop({ page, project, vendor }, use) {
    const pages = await startPages();
    const PORT = String(await freePort());
    project.write({ 'llm-elements.config.mjs': config });
    const restart = (env = {}) => project.serve(['--origin', pages.origin], { ...vendor, PORT, ...env });
    const server = await restart();
    const body = `<llm-chat endpoint="${server.url}"></llm-chat>
      <script type="module" src="${server.url}/widget/llm-chat.js"></script>`;
    await page.goto(pages.page({ body }));
    await use({ server, restart, chat: widgetOn(page) });
    pages.close();
  },
});

test(
  'a message that is sent while the companion restarts is answered',
  onlyWhenThorough,
  async ({ page, shop, simulator }) => {
    simulator.reply('Before.', 'After.');
    await shop.chat.ask('One');
    await expect(page.getByRole('log')).toContainText('Before.');
    await shop.server.stop();

    let failures = 0;
    page.on('requestfailed', (request) => request.url().endsWith('/chat') && failures++);
    await shop.chat.ask('Two');
    await expect.poll(() => failures).toBeGreaterThan(3);
    await shop.restart();
    await expect(page.getByRole('log')).toContainText('After.');
    expect(simulator.requests).toHaveLength(2);
  },
);

test(
  'an approved tool whose companion is killed runs once, and the model hears that its outcome is unknown',
  onlyWhenThorough,
  async ({ page, project, shop, simulator }) => {
    simulator.reply({ toolCalls: [{ name: 'order' }] }, 'Please check your orders.');
    await shop.chat.ask('Order tea');
    await page.getByRole('button', { name: 'Approve' }).click();
    await expect.poll(() => existsSync(project.path('orders'))).toBe(true);
    await shop.server.stop('SIGKILL');
    await shop.restart({ CLOCK_AHEAD: '31000' });

    await expect(page.getByRole('log')).toContainText('Please check your orders.');
    expect(simulator.requests[1]!.toolResults).toMatchObject([
      { text: expect.stringContaining('not known') },
    ]);
    expect(readFileSync(project.path('orders'), 'utf8')).toBe('One order.');
  },
);

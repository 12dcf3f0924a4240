import type { Page } from 'playwright/test';
import { chromiumArgs, findChromium } from '../../scripts/browsers.js';
import { expect, holdTokens, storedText, test, userOf } from '../support/login-site.js';
import { onlyWhenThorough, variants } from '../support/thorough.js';
import { startPages } from '../support/widget-site.js';
import { chatOn } from './chat-page.js';

type Chat = HTMLElementTagNameMap['llm-chat'];

const askToOrder = { toolCalls: [{ name: 'order', arguments: {} }] };
const note = (name: string) => ({ name, mimeType: 'text/plain', buffer: Buffer.from('Notes') });
const optionalLogin = { authorize: (request: Request) => ({ id: userOf(request) }) };

async function say(page: Page, text: string) {
  const chat = chatOn(page);
  await chat.ask(text);
  await expect(chat.answers.last()).toContainText(`Re: ${text}`);
  await chat.part('send').waitFor();
}

async function leaveDraft(page: Page, text: string) {
  await chatOn(page).attach(note(`${text}.txt`));
  await page.locator('[part=attachment][aria-busy=false]').waitFor();
  await chatOn(page).input.fill(text);
}

async function expectNothingShown(page: Page) {
  const chat = chatOn(page);
  await expect(chat.input).toHaveValue('');
  await expect(chat.part('message')).toHaveCount(0);
  await expect(chat.part('attachment')).toHaveCount(0);
  await expect(chat.part('thread')).toHaveCount(0);
}

test('with the printed script tag, each user of a browser gets their own threads and draft back', async ({
  page,
  context,
  startShop,
  simulator,
}) => {
  const shop = await startShop();
  const chat = chatOn(page);
  await shop.signIn(context, 'alice');
  await page.goto(shop.page('<script src="/llm/widget.js" data-agent="support" async></script>'));
  await chat.launcher.click();
  await say(page, 'My address');
  await leaveDraft(page, 'My card');

  await shop.signIn(context);
  await page.reload();
  await expect(chat.part('error')).toBeVisible();
  await expectNothingShown(page);

  await shop.signIn(context, 'bob');
  await page.reload();
  await expect(chat.part('greeting')).toBeVisible();
  await expectNothingShown(page);
  await say(page, 'Hello');
  expect(JSON.stringify(simulator.requests.at(-1))).not.toContain('My address');

  await shop.signIn(context, 'alice');
  await page.reload();
  await expect(chat.questions).toHaveText(['My address']);
  await expect(chat.input).toHaveValue('My card');
  await expect(chat.part('attachment')).toContainText('My card.txt');
});

test('nothing stored shows until the user is known, and an offline page says why', async ({
  page,
  context,
  startShop,
}) => {
  const shop = await startShop();
  const chat = chatOn(page);
  await shop.signIn(context, 'alice');
  await page.goto(shop.chatPage('threads'));
  await say(page, 'My address');
  await chat.input.fill('My card');

  // The site's files still come, as from a service worker.
  await page.route('**/llm/widget/**', async (route) => route.fulfill({ response: await route.fetch() }));
  const release = await holdTokens(page);
  const asked = page.waitForRequest('**/token');
  await page.reload();
  await asked;
  await chat.part('threads-toggle').click();
  await expectNothingShown(page);
  await context.setOffline(true);
  release();
  await expect(chat.part('notice')).toContainText('offline');
  await expectNothingShown(page);

  await chat.ask('Written offline');
  await expect(chat.part('notice')).toContainText('offline');
  await context.setOffline(false);
  await expect(chat.part('thread')).toContainText(['My address']);
  await expect(chat.answers).toHaveText(['Re: My address', 'Re: Written offline']);
  await expect(chat.input).toHaveValue('My card');
  await page.unrouteAll({ behavior: 'ignoreErrors' });
});

for (const [name, options] of variants(
  Object.entries({
    no: { authorize: undefined },
    'an optional': optionalLogin,
  }),
)) {
  test(`on a site with ${name} login, an anonymous chat paints before the companion answers`, async ({
    page,
    startShop,
  }) => {
    const shop = await startShop(options);
    const release = await holdTokens(page);
    await page.goto(shop.chatPage());
    await expect(chatOn(page).part('greeting')).toBeVisible();
    release();
    await say(page, 'Hi');

    await holdTokens(page);
    if (!options.authorize) await page.route('**/companion-parts*', () => {});
    await page.reload({ waitUntil: 'commit' });
    await expect(chatOn(page).answers).toHaveText(['Re: Hi']);
  });
}

test(
  'what a visitor wrote before signing in becomes theirs, and leaves an anonymous tab',
  onlyWhenThorough,
  async ({ page, context, startShop }) => {
    const shop = await startShop(optionalLogin);
    const address = shop.chatPage();
    await page.goto(address);
    await say(page, 'Before');
    await leaveDraft(page, 'Unsent');

    const tab = await context.newPage();
    await tab.setExtraHTTPHeaders({ authorization: 'Bearer alice' });
    await tab.goto(address);
    await expect(chatOn(tab).questions).toHaveText(['Before']);
    await expect(chatOn(tab).input).toHaveValue('Unsent');
    await expect(chatOn(tab).part('attachment')).toContainText('Unsent.txt');
    await expectNothingShown(page);
    await page.reload();
    await expect(chatOn(page).part('greeting')).toBeVisible();
    await expectNothingShown(page);
  },
);

test("one user's words never go as the next one's, whose own do, though no page has loaded", async ({
  page,
  context,
  startShop,
  simulator,
}) => {
  const shop = await startShop();
  const chat = chatOn(page);
  await shop.signIn(context, 'alice');
  await page.goto(shop.chatPage());
  await say(page, 'My address');

  await chat.input.fill('My card');
  await shop.signIn(context, 'bob');
  await chat.input.press('Enter');
  await expect(chat.part('greeting')).toBeVisible();
  await expectNothingShown(page);

  simulator.reply(askToOrder, 'Done');
  await chat.ask('Order tea');
  await chat.part('approve').click();
  await expect(chat.answers.last()).toContainText('Done');
  await expect(chat.questions).toHaveText(['Order tea']);
  expect(shop.orders).toMatchObject([{ user: 'bob' }]);

  await shop.signIn(context, 'alice');
  await chat.element.evaluate((element: Chat) => element.checkUser());
  await expect(chat.questions).toHaveText(['My address']);
  await expect(chat.input).toHaveValue('My card');
});

test(
  "the next user cannot approve the last one's call",
  onlyWhenThorough,
  async ({ page, context, startShop, simulator }) => {
    const shop = await startShop();
    const chat = chatOn(page);
    await shop.signIn(context, 'alice');
    await page.goto(shop.chatPage());
    simulator.reply(askToOrder);
    await chat.ask('Order tea');
    await chat.part('approve').waitFor();

    await shop.signIn(context, 'bob');
    await chat.part('approve').click();
    await expect(chat.part('greeting')).toBeVisible();
    expect(shop.orders).toEqual([]);
  },
);

test('a new owner drops the token at once, and keeps the threads under that name', async ({
  page,
  context,
  startShop,
  simulator,
}) => {
  const shop = await startShop();
  const chat = chatOn(page);
  await shop.signIn(context, 'alice');
  await page.goto(shop.chatPage('owner="alice" conversation-id="help"'));
  await say(page, 'My address');

  await shop.signIn(context, 'bob');
  await chat.element.evaluate((element: Chat) => (element.owner = 'bob'));
  await expect(chat.part('greeting')).toBeVisible();
  simulator.reply(askToOrder, 'Done');
  await chat.ask('Order tea');
  await chat.part('approve').click();
  await expect(chat.answers.last()).toContainText('Done');
  expect(shop.orders).toMatchObject([{ user: 'bob' }]);
  expect(await chat.element.evaluate((element: Chat) => element.conversation?.owner)).toBe('bob');
});

test(
  'a tab that is returned to checks who is signed in',
  onlyWhenThorough,
  async ({ page, context, startShop }) => {
    const shop = await startShop();
    await shop.signIn(context, 'alice');
    await page.goto(shop.chatPage('threads'));
    await say(page, 'My address');
    await leaveDraft(page, 'My card');
    await chatOn(page).part('threads-toggle').click();
    await expect(chatOn(page).part('thread')).toHaveCount(1);

    await shop.signIn(context);
    await page.evaluate(() => document.dispatchEvent(new Event('visibilitychange')));
    await expectNothingShown(page);

    // A tab that learns of a new user tells the others.
    await shop.signIn(context, 'alice');
    await (await context.newPage()).goto(page.url());
    await expect(chatOn(page).input).toHaveValue('My card');
  },
);

test(
  'two users who share a conversation-id each have their own, and tools see that id',
  onlyWhenThorough,
  async ({ page, context, startShop, simulator }) => {
    const shop = await startShop();
    const chat = chatOn(page);
    await shop.signIn(context, 'alice');
    await page.goto(shop.chatPage('conversation-id="help"'));
    await say(page, 'From Alice');

    await shop.signIn(context, 'bob');
    await page.reload();
    simulator.reply(askToOrder, 'Done');
    await chat.ask('From Bob');
    await chat.part('approve').click();
    await expect(chat.answers.last()).toContainText('Done');
    await expect(chat.questions).toHaveText(['From Bob']);
    expect(shop.orders).toEqual([{ user: 'bob', conversationId: expect.stringMatching(/help$/) }]);

    await shop.signIn(context, 'alice');
    await page.reload();
    await expect(chat.questions).toHaveText(['From Alice']);
    await expect(chat.part('error')).toHaveCount(0);
  },
);

test(
  'a message that is sent just before a link is followed goes from the next page, once',
  onlyWhenThorough,
  async ({ page, context, startShop, simulator }) => {
    const shop = await startShop();
    const chat = chatOn(page);
    await shop.signIn(context, 'alice');
    await page.goto(shop.chatPage());
    await say(page, 'Hi');

    await holdTokens(page);
    await chat.input.fill('And then?');
    await Promise.all([page.waitForRequest('**/token'), chat.input.press('Enter')]);
    await page.goto(shop.page());
    await page.unrouteAll();
    await page.goto(shop.chatPage());
    await expect(chat.answers).toHaveText(['Re: Hi', 'Re: And then?']);
    await expect(chat.input).toHaveValue('');
    expect(simulator.requests).toHaveLength(2);
  },
);

test('on another origin, the element sends cookies, renews a refused header once, and fills variables', async ({
  page,
  context,
  startShop,
  simulator,
}) => {
  const shop = await startShop();
  const site = await startPages();
  const chat = chatOn(page);
  const script = `<script type="module" src="${shop.endpoint}/widget/llm-chat.js"></script>`;
  const tag = (attributes = '') => `<llm-chat endpoint="${shop.endpoint}" ${attributes}></llm-chat>`;
  await shop.signIn(context, 'alice');
  await page.goto(site.page({ body: tag('credentials="include"') + script }));
  await say(page, 'With a cookie');

  await shop.signIn(context);
  const setUp = `<script>
    let token = 'has expired';
    window.renewals = 0;
    Object.assign(document.querySelector('llm-chat'), {
      headers({ refresh }) {
        if (refresh) [token] = ['alice', renewals++];
        return { authorization: 'Bearer ' + token };
      },
      variables: async () => ({ page: document.title }),
    });
  </script>`;
  await page.goto(site.page({ body: tag() + setUp + script }));
  await expect(chat.questions).toHaveText(['With a cookie']);
  await page.evaluate(() => (document.title = 'Teapots'));
  await say(page, 'With a header');
  expect(await page.evaluate('renewals')).toBe(1);
  expect(JSON.stringify(simulator.requests.at(-1))).toContain('Help with Teapots.');
  site.close();
});

test(
  "forgetting a user wipes their data from every tab, and leaves another user's",
  onlyWhenThorough,
  async ({ page, context, startShop }) => {
    const shop = await startShop();
    const address = shop.chatPage();
    await shop.signIn(context, 'bob');
    await page.goto(address);
    await say(page, 'Kept question');
    await leaveDraft(page, 'Kept draft');

    await shop.signIn(context, 'alice');
    await page.reload();
    await say(page, 'Secret question');
    await leaveDraft(page, 'Secret draft');
    const tab = await context.newPage();
    await tab.goto(address);
    await expect(chatOn(tab).input).toHaveValue('Secret draft');
    await chatOn(tab).input.fill('Secret in the other tab');
    expect(await storedText(page)).toContain('Secret draft.txt');

    await shop.signIn(context);
    await chatOn(page).element.evaluate(async (element: Chat) => {
      await element.forgetUser();
      // A second click on Sign out must not go on to the user before.
      await element.forgetUser();
    });
    for (const each of [page, tab]) {
      await expectNothingShown(each);
      await expect.poll(() => storedText(each)).not.toContain('Secret');
    }

    await shop.signIn(context, 'bob');
    await page.reload();
    await expect(chatOn(page).questions).toHaveText(['Kept question']);
    await expect(chatOn(page).input).toHaveValue('Kept draft');
    await expect(chatOn(page).part('attachment')).toContainText('Kept draft.txt');
  },
);

test(
  'a page that returns from the back/forward cache shows nothing until the user is known again',
  onlyWhenThorough,
  async ({ playwright, startShop }) => {
    const shop = await startShop();
    // Playwright turns that cache off, and cannot follow a page out of it, so the page reports for itself.
    const browser = await playwright.chromium.launch({
      executablePath: findChromium(),
      args: chromiumArgs,
      ignoreDefaultArgs: ['--disable-back-forward-cache'],
    });
    const context = await browser.newContext();
    const page = await context.newPage();
    const report = `<script>
    let returns = 0;
    addEventListener('pageshow', ({ persisted }) => {
      if (!persisted) return;
      const root = document.querySelector('llm-chat').shadowRoot;
      const shown = () => root.querySelectorAll('[part~=user]').length + root.querySelector('textarea').value;
      const atOnce = shown();
      const timer = setInterval(() => {
        if (!root.querySelector('[part~=greeting], [part~=user]')) return;
        clearInterval(timer);
        console.log(JSON.stringify({ atOnce, later: shown() }), ++returns);
      }, 10);
    });
  </script>`;
    let returns = 0;
    async function leaveAndReturnAs(user: string): Promise<unknown> {
      const ending = `} ${++returns}`;
      const reported = page.waitForEvent('console', (message) => message.text().endsWith(ending));
      await page.goto(shop.page());
      await shop.signIn(context, user);
      await page.evaluate(() => history.back());
      return JSON.parse((await reported).text().replace(/ \d+$/, ''));
    }
    try {
      await shop.signIn(context, 'alice');
      await page.goto(shop.chatPage('', report));
      await say(page, 'My address');
      await chatOn(page).input.fill('My card');
      expect(await leaveAndReturnAs('alice')).toEqual({ atOnce: '0', later: '1My card' });
      expect(await leaveAndReturnAs('bob')).toEqual({ atOnce: '0', later: '0' });
    } finally {
      await browser.close();
    }
  },
);

test(
  'words that are typed before the user is known come back on the next page, for that user alone',
  onlyWhenThorough,
  async ({ page, context, startShop }) => {
    const shop = await startShop();
    const chat = chatOn(page);
    await shop.signIn(context, 'alice');
    await page.goto(shop.chatPage());
    await say(page, 'Hi');

    await holdTokens(page);
    await page.reload();
    await chat.input.fill('My card');
    await expect(chat.part('notice')).toHaveText('Loading your chats…');
    await page.goto(shop.page());
    await page.unrouteAll();
    await shop.signIn(context, 'bob');
    await page.goto(shop.chatPage());
    await say(page, 'Hello');
    await expect(chat.input).toHaveValue('');

    await shop.signIn(context, 'alice');
    await page.reload();
    await expect(chat.input).toHaveValue('My card');
    await expect(chat.part('notice')).toHaveCount(0);
  },
);

import { randomBytes } from 'node:crypto';
import { createClient } from 'llm-elements';
import { createCompanion } from 'llm-elements/companion';
import { serve } from 'llm-elements/companion/node';
import { openai } from 'llm-elements/providers';
import type { BrowserContext } from 'playwright/test';
import { expect, hosts, test } from './storage-site.js';
import { variants } from '../support/thorough.js';

declare const sdk, conversation, noise, photo;

/** A tab with the conversation "c" open, straight on the vendor or through a companion. */
async function openTab(context: BrowserContext, url: string, target: { baseUrl: string } | { url: string }) {
  const page = await context.newPage();
  const load = async () => {
    await page.goto(url);
    await page.evaluate(async (options) => {
      const provider =
        'url' in options
          ? sdk.companion({ ...options, agent: 'support' })
          : sdk.openai({ apiKey: 'k', ...options });
      const chat = sdk.createClient({ providers: [provider] }).chat();
      const opened = await sdk.openConversation({ chat, store: sdk.indexedDbStore(), id: 'c' });
      Object.assign(globalThis, { conversation: opened });
    }, target);
  };
  await load();
  const describe = (from: 'shown' | 'stored') =>
    page.evaluate(async (source) => {
      const messages = source === 'shown' ? conversation.messages : await sdk.indexedDbStore().read('c');
      return messages.map(({ parts, state }) => {
        const text = parts.map((part) => part.text ?? part.name).join('');
        return state === 'complete' ? text : `${text} (${state})`;
      });
    }, from);
  return {
    page,
    load,
    shown: () => describe('shown'),
    stored: () => describe('stored'),
    status: () => page.evaluate(() => conversation.getSnapshot().status),
    begin: (text: string) => page.evaluate((words) => void conversation.send(words), text),
    send: (text: string) => page.evaluate(async (words) => (await conversation.send(words)).text, text),
  };
}

for (const [origin, host] of variants(Object.entries(hosts))) {
  test.describe(origin, () => {
    test('a page closed in mid-reply reopens with the text so far, and goes on', async ({
      context,
      site,
      simulator,
    }) => {
      const open = () => openTab(context, site(host), { baseUrl: simulator.baseUrl('openai') });
      simulator.reply({ text: ['Once ', 'upon', ' a time'], stall: 2 }, ' a time');
      const first = await open();
      expect(await first.page.evaluate(() => 'locks' in navigator)).toBe(host === '127.0.0.1');
      await first.begin('Tell');
      await expect.poll(first.stored).toEqual(['Tell', 'Once upon (streaming)']);
      await first.page.close();

      const second = await open();
      await expect.poll(second.shown).toEqual(['Tell', 'Once upon (interrupted)']);
      await second.page.evaluate(() => conversation.respond());
      expect(await second.stored()).toEqual([
        'Tell',
        'Once upon (interrupted)',
        expect.any(String),
        ' a time',
      ]);
    });

    test('a message that waits behind a reply outlives its tab', async ({ context, site, simulator }) => {
      const open = () => openTab(context, site(host), { baseUrl: simulator.baseUrl('openai') });
      const queued = ({ page }) =>
        page.evaluate(async () => (await sdk.indexedDbStore().get('c')).queued.length);
      simulator.reply(
        { text: ['One', ' two'], hold: 1 },
        'Got it',
        { text: ['Three', ' four'], stall: 1 },
        'That too',
      );
      const [writer, other] = [await open(), await open()];
      await writer.begin('Count');
      await expect.poll(other.status).toBe('elsewhere');
      await other.begin('From a tab that closes');
      await expect.poll(() => queued(writer)).toBe(1);
      await other.page.close();
      simulator.release();
      const start = ['Count', 'One two', 'From a tab that closes', 'Got it'];
      await expect.poll(writer.shown).toEqual(start);

      await writer.begin('More');
      await expect.poll(writer.stored).toContain('Three (streaming)');
      await writer.begin('Before a reload');
      await expect.poll(() => queued(writer)).toBe(1);
      await writer.load();
      await expect
        .poll(writer.shown)
        .toEqual([...start, 'More', 'Three (interrupted)', 'Before a reload', 'That too']);
      expect(simulator.requests).toHaveLength(4);
    });

    test('two tabs that send at once take turns, and lose or double nothing', async ({
      context,
      site,
      simulator,
    }) => {
      const open = () => openTab(context, site(host), { baseUrl: simulator.baseUrl('openai') });
      simulator.respond(({ prompt }) => ({ text: ['re ', prompt], paceMs: 5 }));
      const tabs = [await open(), await open()];
      const prompts = ['a1', 'b1', 'a2', 'b2', 'a3', 'b3'];
      await Promise.all(prompts.map((prompt, index) => tabs[index % 2].send(prompt)));

      const stored = await tabs[0].stored();
      const order = simulator.requests.map(({ prompt }) => prompt);
      expect(order.toSorted()).toEqual(prompts.toSorted());
      expect(stored).toEqual(order.flatMap((prompt) => [prompt, `re ${prompt}`]));
      expect(simulator.requests.map(({ turns }) => turns.length)).toEqual([1, 3, 5, 7, 9, 11]);
      for (const tab of tabs) await expect.poll(tab.shown).toEqual(stored);
    });

    test("a tab follows another's reply, and takes over only when that tab dies", async ({
      context,
      site,
      simulator,
    }) => {
      const open = () => openTab(context, site(host), { baseUrl: simulator.baseUrl('openai') });
      simulator.reply({ text: ['One', ' two', ' three'], hold: 1, stall: 2 }, 'Yes');
      const writer = await open();
      await writer.begin('Count');
      await expect.poll(writer.stored).toEqual(['Count', 'One (streaming)']);
      const watcher = await open();
      simulator.release();
      await expect.poll(watcher.shown).toEqual(['Count', 'One two (streaming)']);
      expect(await watcher.status()).toBe('elsewhere');
      const waiting = watcher.send('Still there?');
      await writer.page.close();
      await waiting;
      expect(await watcher.stored()).toEqual(['Count', 'One two (interrupted)', 'Still there?', 'Yes']);
    });
  });
}

test('a fetch that fails as the page unloads is not a failure, even if the page then stays', async ({
  context,
  site,
  simulator,
}) => {
  simulator.reply({ text: ['Once', ' more'], hold: 1, drop: 1 });
  const tab = await openTab(context, site(), { baseUrl: simulator.baseUrl('openai') });
  await tab.begin('Tell');
  await expect.poll(tab.shown).toEqual(['Tell', 'Once (streaming)']);
  await tab.page.clock.install();
  await tab.page.evaluate(() => dispatchEvent(new Event('beforeunload')));
  simulator.release();
  const later = () => tab.page.clock.fastForward(3000).then(tab.stored);
  await expect.poll(later).toEqual(['Tell', 'Once (interrupted)']);
});

test("a companion's reply goes on by itself on the next page", async ({ context, site, simulator }) => {
  const providers = [openai({ apiKey: 'k', baseUrl: simulator.baseUrl('openai') })];
  const client = createClient({ providers, agents: { support: {} } });
  const companion = createCompanion({
    client,
    secret: randomBytes(32).toString('base64'),
    origins: [site()],
    log: false,
  });
  const server = await serve(companion, { port: 0, host: '127.0.0.1' });
  try {
    simulator.reply({ text: ['Once ', 'upon', ' a time'], hold: 2 });
    const tab = await openTab(context, site(), { url: server.url });
    await tab.begin('Tell');
    await expect.poll(tab.stored).toEqual(['Tell', 'Once upon (streaming)']);
    await tab.load();
    await expect.poll(tab.status).toBe('running');
    simulator.release();
    await expect.poll(tab.stored).toEqual(['Tell', 'Once upon a time']);
    expect(simulator.requests).toHaveLength(1);
    await tab.page.close();
  } finally {
    await server.close();
  }
});

test('with a full quota the chat goes on, says so, and keeps what was stored', async ({
  context,
  site,
  simulator,
}) => {
  simulator.respond('Seen');
  const open = () => openTab(context, site(), { baseUrl: simulator.baseUrl('openai') });
  const blank = await context.newPage();
  await blank.goto(site());
  const devtools = await context.newCDPSession(blank);
  await devtools.send('Storage.overrideQuotaForOrigin', { origin: site(), quotaSize: 500_000 });
  const tab = await open();
  const saveError = () => tab.page.evaluate(() => conversation.getSnapshot().saveError?.cause.name);
  await tab.send('First');
  expect(await saveError()).toBeUndefined();

  await tab.page.evaluate(async () => {
    const noise = Array.from({ length: 12 }, () => crypto.getRandomValues(new Uint8Array(65_536)));
    await conversation.send('Look', new File([Uint8Array.of(0xff, 0xd8, 0xff), ...noise], 'photo.jpg'));
  });
  expect(await saveError()).toBe('QuotaExceededError');
  await tab.send('And?');
  expect(simulator.requests[2].media).toHaveLength(1);
  expect(await tab.shown()).toEqual(['First', 'Seen', 'Lookphoto.jpg', 'Seen', 'And?', 'Seen']);
  expect(await (await open()).shown()).toEqual([
    'First',
    'Seen',
    'Look[Not saved: photo.jpg]',
    'Seen',
    'And?',
    'Seen',
  ]);

  await devtools.send('Storage.overrideQuotaForOrigin', { origin: site() });
  await tab.send('Now?');
  expect(await saveError()).toBeUndefined();
  expect(await (await open()).shown()).toEqual(await tab.shown());
});

test.describe('after a write that did not fit', () => {
  /** A tab whose origin has room for 500 kB, with `photo(kilobytes)` to make a file that does not compress. */
  const cramped = test.extend<{ tab: Awaited<ReturnType<typeof openTab>> }>({
    tab: async ({ context, site, simulator, page }, use) => {
      await page.goto(site());
      const devtools = await context.newCDPSession(page);
      await devtools.send('Storage.overrideQuotaForOrigin', { origin: site(), quotaSize: 500_000 });
      await context.addInitScript(() => {
        let seed = 1;
        const nextByte = () => (seed = (seed * 48_271) % 2_147_483_647) >> 8;
        const makeNoise = (kilobytes: number) => Uint8Array.from({ length: kilobytes * 1000 }, nextByte);
        Object.assign(globalThis, {
          noise: makeNoise,
          photo: (kilobytes: number) =>
            new File([Uint8Array.of(0xff, 0xd8, 0xff), makeNoise(kilobytes)], `${kilobytes}.jpg`),
        });
      });
      await use(await openTab(context, site(), { baseUrl: simulator.baseUrl('openai') }));
    },
  });

  cramped(
    "every store writes, though the browser still counts the page's refused bytes",
    async ({ tab, simulator }) => {
      simulator.respond('Seen');
      const seen = await tab.page.evaluate(async (baseUrl) => {
        const opening = indexedDB.open('the page');
        opening.onupgradeneeded = () => opening.result.createObjectStore('files');
        await new Promise((resolve) => (opening.onsuccess = resolve));
        const put = (value: unknown) => {
          const transaction = opening.result.transaction('files', 'readwrite');
          transaction.objectStore('files').put(value, 'key');
          return new Promise((resolve) => {
            transaction.oncomplete = () => resolve('stored');
            transaction.onabort = () => resolve(transaction.error.name);
          });
        };
        // Chromium miscounts only where it measures at the wrong moment, so this tries until a word is refused.
        const tooLarge = noise(800);
        const miscount = async () => {
          for (let tries = 0; tries < 20; tries++) {
            if ((await put('word')) !== 'stored') return;
            await put(tooLarge);
          }
        };
        const [cache, records] = [sdk.indexedDbCache(), sdk.indexedDbRecords()];
        const [calls, notes] = [sdk.indexedDbCallStore(), sdk.indexedDbCollection('notes')];
        await Promise.all([cache.clear(), records.list(), calls.list(), notes.query({})]);
        const providers = [sdk.openai({ apiKey: 'k', baseUrl })];
        const ask = (options) =>
          sdk
            .createClient({ providers, ...options })
            .chat()
            .user('Hello')
            .send();

        await miscount();
        await conversation.append({ role: 'user', parts: [{ type: 'text', text: 'Hello' }] });
        await miscount();
        await ask({ cache });
        const { cached } = await ask({ cache });
        await miscount();
        await ask({ middleware: [records] });
        const { runs } = await records.totals();
        await miscount();
        await calls.create({ id: 'a', owner: '', state: 'completed', startedAt: 1 });
        await miscount();
        await notes.create({ text: 'A note' });
        return { cached, runs, calls: (await calls.list()).length, notes: (await notes.query({})).total };
      }, simulator.baseUrl('openai'));
      expect(seen).toEqual({ cached: true, runs: 1, calls: 1, notes: 1 });
      expect(await tab.stored()).toEqual(['Hello']);
    },
  );

  cramped('a later file that fits is stored', async ({ tab, simulator }) => {
    simulator.respond('Seen');
    await tab.page.evaluate(async () => {
      await conversation.send('Large ', photo(800));
      await conversation.send('Small ', photo(5));
    });
    await tab.load();
    expect(await tab.shown()).toEqual(['Large [Not saved: 800.jpg]', 'Seen', 'Small 5.jpg', 'Seen']);
  });

  cramped('the text of a message that waits behind a reply outlives its tab', async ({ tab, simulator }) => {
    simulator.reply({ text: ['One', ' two'], stall: 1 });
    await tab.begin('Count');
    await expect.poll(tab.stored).toEqual(['Count', 'One (streaming)']);
    await tab.page.evaluate(() => void conversation.send('Look ', photo(800)));
    const queued = () => tab.page.evaluate(async () => (await sdk.indexedDbStore().get('c')).queued);
    await expect.poll(queued).toHaveLength(1);
    await tab.load();
    await expect.poll(tab.shown).toContain('Look [Not saved: 800.jpg]');
  });
});

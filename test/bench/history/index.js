// The time to paint a long stored conversation, and whether a reader can reach all of it.
import { join } from 'node:path';
import { mainThreadCpu, withBrowser, withLongestTask } from '../support/browser.js';
import { figure, printTable, times } from '../support/report.js';
import { chosen, inRounds, us } from '../support/rounds.js';

const ours = 'history/llm-elements.js';
const [long, veryLong, peer] = [
  { name: `${us}, 1,000`, module: ours, count: 1000 },
  { name: `${us}, 10,000`, module: ours, count: 10_000 },
  { name: 'deep-chat, 1,000', module: 'history/deep-chat.js', count: 1000 },
];

export const measure = (settings) =>
  withBrowser(settings, [ours, peer.module], async (visit) => {
    const call = (name, ...args) =>
      visit(ours, ({ page }) => page.evaluate(([name, args]) => window.bench[name](...args), [name, args]));
    const ids = {};
    for (const { count } of [long, veryLong]) ids[count] = await call('store', count);

    const results = await inRounds(
      chosen([long, veryLong, peer], settings),
      settings.rounds ?? 7,
      (subject) => visit(subject.module, (tab) => paint(tab, subject, ids[subject.count], settings)),
    );
    printTable(
      Object.entries(results).map(([name, { elapsed, cpu }]) => ({
        Messages: name,
        'ms until painted': figure(elapsed),
        'Main-thread CPU ms': figure(cpu),
      })),
    );
    const ratios = (a, b) => ['elapsed', 'cpu'].map((key) => results[a.name]?.[key] / results[b.name][key]);
    const describe = ([elapsed, cpu]) => `${times(elapsed)} by the clock, ${times(cpu)} by CPU`;
    const [speedUp, growth] = [ratios(peer, long), ratios(veryLong, long)];
    const verdicts = [
      settings.withPeers && {
        measure: 'Painting 1,000 stored messages',
        target: 'at least 5× as fast as deep-chat',
        result: describe(speedUp),
        isMet: Math.min(...speedUp) >= 5,
      },
      {
        measure: 'Painting 10,000',
        target: 'at most 2× as long as 1,000',
        result: describe(growth),
        isMet: Math.max(...growth) <= 2,
      },
    ].filter(Boolean);
    if (settings.only === 'paint') return verdicts;

    const { count } = veryLong;
    const scrolled = await call('scrollThrough', count, ids[count]);
    const found = await call('searchAll', count);
    await visit(ours, ({ page }) => openSearchHits(page, count, ids[count]));
    return verdicts.concat({
      measure: 'Reaching all 10,000',
      target: 'by scrolling up, and by search',
      result: `${figure(scrolled)} and ${figure(found)}`,
      isMet: scrolled === count && found === count,
    });
  });

async function paint(tab, { name, count }, id, { profile }) {
  const { page, devtools } = tab;
  await page.evaluate((args) => void (window.paint = window.bench.prepare(...args)), [count, id]);
  let elapsed;
  const work = () =>
    mainThreadCpu(devtools, async () => {
      elapsed = await page.evaluate(async () => {
        const start = performance.now();
        await window.paint();
        return performance.now() - start;
      });
    });
  const { cpu } = await (profile ? withLongestTask(tab, join(profile, `${name}.json`), work) : work());
  return { cpu, elapsed };
}

/** As a visitor does it. It throws unless each hit comes into view. */
async function openSearchHits(page, count, id) {
  await page.evaluate((args) => window.bench.prepare(...args)(), [count, id]);
  const search = page.getByRole('searchbox');
  for (const mark of [count / 2 + 1, 0, count - 2].map((index) => `mk${index}x`)) {
    if (!(await search.isVisible())) await page.locator('[part=threads-toggle]').click();
    await search.fill(mark);
    await page.locator('[part=thread]', { hasText: mark }).click();
    const message = await page.locator('[part~=message]', { hasText: mark }).elementHandle();
    await page.waitForFunction((element) => {
      const { top } = element.getBoundingClientRect();
      return top >= 0 && top < innerHeight;
    }, message);
  }
}

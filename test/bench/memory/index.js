// What <llm-chat> holds as a conversation grows, and after it is removed.
import { withBrowser } from '../support/browser.js';
import { figure, printTable } from '../support/report.js';

const module = 'memory/page.js';
/** A character takes one byte or two. The rest is for the record around each message. */
const allowedBytesPerCharacter = 4;
/** The browser's caches go on growing a little. */
const allowedShareLeft = 0.1;
/** Machine code would go on growing for hundreds of turns, and is not what the element holds. */
const flags = ['--js-flags=--no-opt --no-maglev --no-sparkplug'];

export const measure = (settings) =>
  withBrowser({ ...settings, flags }, [module], (visit) =>
    visit(module, async ({ page, devtools }) => {
      const call = (name, arg) => page.evaluate(([name, arg]) => window.bench[name](arg), [name, arg]);
      async function read() {
        // Longer than the element's last timer, which takes away the screen reader's copy of a reply.
        await page.waitForTimeout(3200);
        for (let count = 0; count < 4; count++) await devtools.send('HeapProfiler.collectGarbage');
        const { usedSize, embedderHeapUsedSize, backingStorageSize } =
          await devtools.send('Runtime.getHeapUsage');
        const { nodes, jsEventListeners } = await devtools.send('Memory.getDOMCounters');
        return { bytes: usedSize + embedderHeapUsedSize + backingStorageSize, nodes, jsEventListeners };
      }

      // A first element loads and compiles the code, which stays.
      await call('add');
      await call('talk', 100);
      await call('remove');
      const before = await read();
      await call('add');
      await call('talk', 100);
      const half = await read();
      const shown = await call('shownMessages');
      let characters = await call('talk', 100);
      // The page holds 80 to 100 messages. Compare at the same point of that cycle.
      let turns = 200;
      for (; turns < 230 && (await call('shownMessages')) !== shown; turns++)
        characters += await call('talk', 1);
      const full = await read();
      await call('remove');
      const after = await read();
      const isCollected = await call('isCollected');

      const moments = { Before: before, '100 turns': half, [`${turns} turns`]: full, Removed: after };
      printTable(
        Object.entries(moments).map(([name, { bytes, nodes, jsEventListeners }]) => ({
          Memory: name,
          'Heap kB': figure(bytes / 1000),
          'DOM nodes': figure(nodes),
          Listeners: figure(jsEventListeners),
        })),
      );
      const perCharacter = (full.bytes - half.bytes) / characters;
      const shareLeft = (after.bytes - before.bytes) / (full.bytes - before.bytes);
      const nodesLeft = after.nodes - before.nodes;
      return [
        {
          measure: `Memory from turn 100 to ${turns}`,
          target: `grows with the text only: at most ${allowedBytesPerCharacter} bytes a character`,
          result: `${figure(perCharacter)} bytes a character`,
          isMet: perCharacter <= allowedBytesPerCharacter,
        },
        {
          measure: 'Memory after removing the element',
          target: `returns: no node, and at most ${100 * allowedShareLeft}% of the heap that it took`,
          result: `${nodesLeft} nodes, ${figure(100 * shareLeft)}%`,
          isMet: isCollected && nodesLeft <= 0 && shareLeft <= allowedShareLeft,
        },
      ];
    }),
  );

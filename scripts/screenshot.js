// Draws docs/images/chat.png: <llm-chat>, light and dark, with a scripted conversation.
import { join } from 'node:path';
import { build } from 'esbuild';
import { chromium } from 'playwright';
import { chromiumArgs, findChromium } from './browsers.js';
import { root } from './project.js';

const markup = `<!doctype html><html lang="en"><style>
  body { display: flex; gap: 20px; margin: 12px }
  llm-chat { flex: 1; height: 536px; border: 1px solid #8884; border-radius: 18px }
</style>
<llm-chat theme="light" storage="memory" threads><span slot="title">Tea shop</span></llm-chat>
<llm-chat theme="dark" storage="memory" threads><span slot="title">Tea shop</span></llm-chat>`;

const contents = `
  import { createClient } from 'llm-elements';
  import { fakeProvider } from 'llm-elements/testing';
  import 'llm-elements/llm-chat';
  window.scripted = (turns) => createClient({ providers: [fakeProvider(turns)] }).chat();`;

async function converse() {
  const [light, dark] = document.querySelectorAll('llm-chat');
  light.chat = window.scripted({
    reasoning: 'Green tea turns bitter in hot water.',
    text: `Steep **sencha** briefly, well below boiling:

| Infusion | Water | Time |
|---|---|---|
| First | 70 °C | 60 s |
| Second | 80 °C | 20 s |`,
    citations: [{ url: 'https://tea.example/sencha', title: 'Brewing green tea' }],
  });
  dark.tools = {
    find_order: { run: () => ({ status: 'packing' }) },
    change_address: { input: { type: 'object' }, needsApproval: true, run: () => 'Changed' },
  };
  dark.chat = window.scripted([
    { toolCalls: [{ name: 'find_order' }] },
    {
      text: 'It has not left yet, so I can still redirect it.',
      toolCalls: [{ name: 'change_address', arguments: { order: 'A-1042', address: '12 Harbour Road' } }],
    },
  ]);
  await Promise.all([light.send('How do I brew sencha?'), dark.send('Send my order to the office instead')]);
}

const { outputFiles } = await build({
  stdin: { contents, resolveDir: root },
  tsconfig: join(root, 'tsconfig.json'),
  bundle: true,
  write: false,
});
const browser = await chromium.launch({ executablePath: findChromium(), args: chromiumArgs });
try {
  const page = await browser.newPage({ viewport: { width: 860, height: 560 }, deviceScaleFactor: 1.5 });
  await page.setContent(markup);
  await page.addScriptTag({ content: outputFiles[0].text });
  await page.evaluate(converse);
  for (const selector of ['table', '[part=source]', '[part=approve]']) await page.locator(selector).waitFor();
  await page.screenshot({ path: join(root, 'docs/images/chat.png'), omitBackground: true });
} finally {
  await browser.close();
}

import { spawn } from 'node:child_process';
import { on, once } from 'node:events';
import { existsSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, mergeTests } from 'playwright/test';
import { createServer, preview } from 'vite';
import { entryPoints, readJson, root } from '../../scripts/project.js';
import { test as withSimulator } from '../support/simulator.js';
import { test as withVoice } from '../support/voice.js';
import { errorsOn, richAnswer, widgetOn } from '../support/widget-page.js';
import { startPages } from '../support/widget-site.js';
import { install, shell, sourcesIn } from './install.js';

const test = mergeTests(withSimulator, withVoice);
const entries = Object.keys(entryPoints);
const folder = process.env.PACKAGE_TEST_DIR!;
const sources = sourcesIn(folder);

test('publint has no complaint', () => shell(root, `npx publint --strict "${sources.tarball}"`));

test('the types resolve for every entry point', () =>
  shell(root, `npx attw --profile esm-only "${sources.tarball}"`));

for (const source of ['tarball', 'git'] as const) {
  test.describe(`installed from the ${source}`, () => {
    const project = join(folder, source);

    // After a failure this runs again, in a new worker.
    test.beforeAll(() => existsSync(join(project, 'package-lock.json')) || install(project, sources[source]));

    test('a Node script runs a tool', async ({ simulator }) => {
      simulator.reply({ toolCalls: [{ name: 'stock' }] }, 'Seven.');
      expect(await shell(project, 'node script.js', { OPENAI_BASE_URL: simulator.baseUrl('openai') })).toBe(
        'Seven.\n',
      );
    });

    test('the manifest is where package.json says', async () => {
      const path = join(project, 'node_modules/llm-elements', readJson('package.json').customElements);
      expect(await readFile(path, 'utf8')).toContain('"tagName":"llm-chat"');
    });

    test("TypeScript checks our declarations with no vendor's SDK, and the browser's without Node's", async () => {
      expect(existsSync(join(project, 'node_modules/openai'))).toBe(false);
      const check = async (names: string[], flags = '') => {
        const imports = names.map((name, index) => `export * as entry${index} from '${name}';\n`);
        await writeFile(join(project, 'types/entries.ts'), imports.join(''));
        await shell(project, `npx tsc -p types ${flags}`);
      };
      await check(entries.filter((name) => !name.endsWith('/node')));
      await check(entries, '--types node --module preserve');
    });

    test("a user's declaration files can name whatever our functions return", async () => {
      const lines = [
        'declare function resultOf<Result>(make: (...all: never[]) => Result): Awaited<Result>;',
      ];
      for (const [index, entry] of entries.filter((name) => entryPoints[name].startsWith('src')).entries()) {
        lines.push(`import * as entry${index} from '${entry}';`);
        for (const [name, value] of Object.entries(await import(entry))) {
          if (typeof value === 'function' && /^[a-z]/.test(name))
            lines.push(`export const ${name}${index} = resultOf(entry${index}.${name});`);
        }
      }
      expect(lines.join()).toContain('.createClient)');
      await writeFile(join(project, 'types/entries.ts'), lines.join('\n'));
      await shell(project, 'npx tsc -p types --declaration --types node');
    });

    test('npx llm-elements serve prints a tag that works on a plain page', async ({ page, simulator }) => {
      const { launcher, ask, answers } = widgetOn(page);
      const pages = await startPages();
      const companion = await serve(project, pages.origin, simulator.baseUrl('openai'));
      try {
        simulator.reply(richAnswer);
        await page.goto(pages.page({ body: companion.tag }));
        await launcher.click();
        await ask('How long?');
        await expect(answers.locator('math')).toBeVisible();
      } finally {
        pages.close();
        await companion.stop();
      }
    });

    for (const mode of ['build', 'dev']) {
      test(`a Vite app holds a conversation and a call (${mode})`, async ({ page, simulator, voice }) => {
        const { ask, answers } = widgetOn(page);
        const errors = errorsOn(page);
        if (mode === 'build') await shell(project, 'npx vite build');
        const address = { host: '127.0.0.1', port: 0 };
        const config = {
          root: project,
          logLevel: 'warn',
          server: address,
          preview: address,
          optimizeDeps: { force: true },
        } as const;
        const vite = mode === 'build' ? await preview(config) : await (await createServer(config)).listen();
        const url = new URL(vite.resolvedUrls!.local[0]);
        const companion = await serve(project, url.origin, simulator.baseUrl('openai'));
        try {
          simulator.reply(richAnswer);
          url.searchParams.set('endpoint', companion.endpoint);
          await page.goto(url.href);
          await ask('How long?');
          await expect(answers.locator('math')).toBeVisible();
          await page.evaluate(`addCall(${JSON.stringify(voice.at('xai'))})`);
          await page.getByRole('button', { name: 'Call' }).click();
          const line = await voice.connected();
          // Only the worklet sends audio.
          await expect.poll(() => line.audio.peak).toBeGreaterThan(0.1);
          expect(errors).toEqual([]);
        } finally {
          await Promise.all([vite.close(), companion.stop()]);
        }
      });
    }
  });
}

async function serve(cwd: string, origin: string, baseUrl: string) {
  // Only these variables, so that no real key of the person who runs the test is used.
  const env = {
    PATH: process.env.PATH,
    HOME: process.env.HOME,
    OPENAI_API_KEY: 'key',
    OPENAI_BASE_URL: baseUrl,
  };
  const command = ['--no-install', 'llm-elements', 'serve', '--port', '0', '--origin', origin];
  // A process group of its own, since npx runs the command through a shell.
  const child = spawn('npx', command, { cwd, env, detached: true, stdio: ['ignore', 'pipe', 'inherit'] });
  const closed = once(child, 'close');
  let printed = '';
  for await (const [chunk] of on(child.stdout, 'data', { close: ['end'] })) {
    const [tag, endpoint] = /<script src="(.+?)\/widget\.js".*<\/script>/.exec((printed += chunk)) ?? [];
    if (tag) return { tag, endpoint, stop: () => (process.kill(-child.pid!), closed) };
  }
  throw new Error(`It ended without printing a tag:\n${printed}`);
}

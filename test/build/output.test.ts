import { execFile } from 'node:child_process';
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'playwright/test';
import { createManifest } from '../../scripts/build/manifest.js';
import { entryPoints, root } from '../../scripts/project.js';
import { buildOnce } from '../support/build.js';

async function builtFiles(pattern = /\.js$/) {
  const dist = await buildOnce();
  const names = (await readdir(dist, { recursive: true })).filter((name) => pattern.test(name));
  expect(names).not.toEqual([]);
  return Promise.all(names.map(async (name) => ({ name, text: await readFile(join(dist, name), 'utf8') })));
}

for (const name of Object.keys(entryPoints)) {
  test(`${name} imports in Node with no DOM`, async () => {
    const cwd = join(await buildOnce(), '..');
    const code = `await import('${name}'); console.log(typeof window, typeof document)`;
    const printed = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', code], { cwd });
    expect(printed).toEqual({ stdout: 'undefined undefined\n', stderr: '' });
  });
}

test('the build holds no path of the machine that made it, and no script as a data URL', async () => {
  const unwanted = [root, await buildOnce(), 'node_modules/', 'data:text/javascript'];
  const holders = (await builtFiles()).filter(({ text }) => unwanted.some((word) => text.includes(word)));
  expect(holders.map(({ name }) => name)).toEqual([]);
});

test('the script reads the same on a page of any encoding', async () => {
  const [{ text }] = await builtFiles(/^widget\.js$/);
  expect(text).not.toMatch(/\P{ASCII}/u);
});

test('the manifest describes each element by its public members', () => {
  const { modules } = createManifest();
  const elements = Object.fromEntries(
    modules.map(({ declarations: [element] }) => [element.tagName, element]),
  );
  const names = (tag, list) => elements[tag][list].map(({ name }) => name);
  expect(modules.map(({ path }) => path)).toContain('dist/components/llm-chat/llm-chat.js');
  expect(names('llm-chat', 'attributes')).toEqual(
    expect.arrayContaining(['endpoint', 'agent', 'conversation-id']),
  );
  expect(names('llm-markdown', 'members')).toEqual(expect.arrayContaining(['text', 'write', 'end']));
  expect(names('llm-widget', 'members')).toEqual(expect.arrayContaining(['open', 'close', 'send', 'tools']));
  expect(names('llm-widget', 'members')).not.toContain('onclick');
  expect(names('llm-widget', 'events')).toEqual(['llm-open', 'llm-close', ...names('llm-chat', 'events')]);
  expect(
    Object.keys(elements)
      .flatMap((tag) => names(tag, 'members'))
      .filter((name) => /^#|Callback$/.test(name)),
  ).toEqual([]);
});

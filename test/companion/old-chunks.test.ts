import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { serve } from 'llm-elements/companion/node';
import { expect, origin, test } from './cli-support.js';

let folder: string;
test.beforeEach(() => void (folder = mkdtempSync(join(tmpdir(), 'old-chunks-'))));
test.afterEach(() => rmSync(folder, { recursive: true }));

/** Replaces the package's files, as an upgrade does, with a build that has one chunk. */
function install(version: number): string {
  const dist = join(folder, 'dist');
  rmSync(dist, { recursive: true, force: true });
  mkdirSync(join(dist, 'widget/chunks'), { recursive: true });
  writeFileSync(join(dist, 'widget.js'), `script ${version}`);
  writeFileSync(join(dist, `widget/chunks/part-${version}.js`), `part ${version}`);
  return dist;
}

const chunkOf = (url: string, version: number) => fetch(`${url}/widget/chunks/part-${version}.js`);

async function deploy(version: number, oldChunks = join(folder, 'kept')) {
  const companion = { fetch: () => new Response(null, { status: 404 }) };
  const server = await serve(companion, { port: 0, signals: false, widget: install(version), oldChunks });
  expect(await (await chunkOf(server.url, version)).text()).toBe(`part ${version}`);
  return server;
}

test('the command keeps serving the chunks of the build before, with no setting', async ({
  project,
  vendor,
}) => {
  const settings = JSON.stringify({ origins: [origin], widget: install(1) });
  project.write({ 'llm-elements.config.mjs': `export default ${settings};` });
  const before = await project.serve([], vendor);
  await chunkOf(before.url, 1);
  await before.stop();

  install(2);
  const { url } = await project.serve([], vendor);
  const old = await chunkOf(url, 1);
  expect(await old.text()).toBe('part 1');
  expect(old.headers.get('cache-control')).toContain('immutable');
  expect(old.headers.get('access-control-allow-origin')).toBe('*');
  expect(await (await fetch(`${url}/widget.js`)).text()).toBe('script 2');
});

test('ten builds are kept, one that is rolled back to counts as new, and nothing else is touched', async () => {
  const foreign = join(folder, 'kept/notes');
  mkdirSync(foreign, { recursive: true });
  writeFileSync(join(foreign, 'part-0.js'), 'private');
  for (const version of [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 1]) await (await deploy(version)).close();
  const { url, close } = await deploy(11);
  const statuses = await Promise.all(
    [0, 1, 2, 3].map(async (version) => (await chunkOf(url, version)).status),
  );
  await close();
  expect(statuses).toEqual([404, 200, 404, 200]);
  expect(existsSync(foreign)).toBe(true);
});

test("in a rolling deployment, replicas that share the folder serve each other's chunks", async () => {
  const older = await deploy(1);
  expect((await chunkOf(older.url, 2)).status).toBe(404);
  const newer = await deploy(2);
  const answers = [await chunkOf(older.url, 2), await chunkOf(newer.url, 1)];
  expect(await Promise.all(answers.map((answer) => answer.text()))).toEqual(['part 2', 'part 1']);
  await Promise.all([older.close(), newer.close()]);
});

test('where the folder cannot be written, it warns and serves the current build', async () => {
  const warnings: string[] = [];
  const { warn } = console;
  console.warn = (message: string) => warnings.push(message);
  writeFileSync(join(folder, 'file'), '');
  const server = await deploy(1, join(folder, 'file/kept')).finally(() => (console.warn = warn));
  await server.close();
  expect(warnings).toEqual([expect.stringContaining('cannot be kept')]);
});

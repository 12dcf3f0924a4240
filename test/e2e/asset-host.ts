import { once } from 'node:events';
import { readdir, readFile, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { build } from 'vite';
import { buildOnce } from '../support/build.js';

type Files = Map<string, string>;

let builtFiles: Promise<Files> | undefined;

/** A static host for the built widget, and for `app.js`, which a bundler has made from `<llm-chat>`. */
export async function startAssetHost() {
  let files = await (builtFiles ??= readBuilds());
  let isUp = true;
  const asked: string[] = [];
  const server = createServer((request, response) => {
    const name = new URL(request.url!, 'http://host').pathname.slice(1);
    asked.push(name);
    if (!isUp) return void request.socket.destroy();
    const body = files.get(name);
    const headers = { 'access-control-allow-origin': '*', 'content-type': 'text/javascript; charset=utf-8' };
    response.writeHead(body === undefined ? 404 : 200, headers).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    asked,
    /** Replaces the build with one whose chunks all have other names. */
    deploy: () => void (files = renameChunks(files)),
    setUp: (value: boolean) => void (isUp = value),
    close: () => server.close().closeAllConnections(),
  };
}

export type AssetHost = Awaited<ReturnType<typeof startAssetHost>>;

function renameChunks(files: Files): Files {
  const chunks = new Set([...files.keys()].flatMap((name) => name.split('chunks/').slice(1)));
  const rename = (text: string) =>
    text.replace(/(?<=\/)[\w-]+\.js/g, (name) => (chunks.has(name) ? `next-${name}` : name));
  return new Map([...files].map(([name, text]) => [rename(name), rename(text)]));
}

async function readBuilds(): Promise<Files> {
  const dist = await buildOnce();
  const names = (await readdir(dist, { recursive: true })).filter((name) => /^widget.*\.js$/.test(name));
  const files: Files = new Map();
  for (const name of names) files.set(name, await readFile(join(dist, name), 'utf8'));
  for (const { fileName, code, source } of await bundleApp(join(dist, '..')))
    files.set(fileName, code ?? String(source));
  return files;
}

/** Inside the built package, the app finds `llm-elements` through its `exports`, as a user's does. */
async function bundleApp(root: string) {
  const input = join(root, `chat-app-${process.pid}.js`);
  await writeFile(input, "import 'llm-elements/llm-chat';");
  const output = { entryFileNames: 'app.js', chunkFileNames: 'chunks/[name]-[hash].js' };
  const built = await build({
    root,
    base: './',
    configFile: false,
    logLevel: 'error',
    build: { write: false, rolldownOptions: { input, output } },
  });
  return built.output;
}

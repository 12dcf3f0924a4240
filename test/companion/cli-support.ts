import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { createClient } from 'llm-elements';
import { companion } from 'llm-elements/providers';
import { buildOnce } from '../support/build.js';
import { startNode, type Child } from '../support/demo-process.js';
import { test as base } from '../support/simulator.js';

export { expect } from 'playwright/test';

export const origin = 'https://shop.example';

/** A visitor's chat with a running companion. */
export const chatWith = (url: string, agent = 'assistant', headers = {}) =>
  createClient({
    providers: [companion({ url, agent, headers: { origin, ...headers }, reconnectDelay: () => 10 })],
    maxRetries: 0,
  }).chat();

/** A user's folder, in which the built package is installed. */
async function createProject() {
  const dist = await buildOnce();
  const folder = mkdtempSync(join(tmpdir(), 'project-'));
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(dirname(dist), join(folder, 'node_modules/llm-elements'), 'junction');
  const children: Child[] = [];
  const node = (args: string[], env = {}) => {
    children.push(startNode(args, { cwd: folder, env }));
    return children.at(-1)!;
  };
  const start = (args: string[], env = {}) => node([join(dist, 'src/cli/main.js'), ...args], env);

  return {
    path: (name = '') => join(folder, name),
    write(files: Record<string, string | Uint8Array>) {
      for (const [name, content] of Object.entries(files)) {
        mkdirSync(dirname(join(folder, name)), { recursive: true });
        writeFileSync(join(folder, name), content);
      }
    },
    node,
    run: (args: string[], env = {}) => start(args, env).ended,
    async serve(args = ['--origin', origin], env = {}) {
      const child = start(['serve', ...args], { PORT: '0', ...env });
      return { ...child, url: await child.printed(/Listening on (\S+)[^]*<\/script>/) };
    },
    async remove() {
      await Promise.all(children.map((child) => child.stop('SIGKILL')));
      rmSync(folder, { recursive: true });
    },
  };
}

export const test = base.extend<{
  project: Awaited<ReturnType<typeof createProject>>;
  /** Variables that make the simulator the vendor. */
  vendor: Record<string, string>;
}>({
  // oxlint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  project: async ({}, use) => {
    const project = await createProject();
    await use(project);
    await project.remove();
  },
  vendor: ({ simulator }, use) =>
    use({ OPENAI_API_KEY: 'sk-private-key', OPENAI_BASE_URL: simulator.baseUrl('openai') }),
});

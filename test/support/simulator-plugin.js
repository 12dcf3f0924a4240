import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { runnerImport } from 'vite';
import { root } from '../../scripts/project.js';

/** Lets pages and workers under Web Test Runner run simulators; simulator-client.ts is the other end. */
export function simulatorPlugin() {
  const modules = new Map();
  const running = new Map();

  function load(folder) {
    const file = join(root, 'demo/simulator', folder, 'index.ts');
    if (!modules.has(file)) modules.set(file, runnerImport(file, { root, logLevel: 'error' }));
    return modules.get(file).then(({ module }) => module);
  }

  async function start({ extensions: names = [], ...options }) {
    const extensions = {};
    for (const name of names) {
      if (!/^[\w-]+$/.test(name)) throw new Error(`"${name}" is not a folder of demo/simulator.`);
      extensions[name] = await (await load(name)).default();
    }
    const { startSimulator, vendorNames } = await load('.');
    const simulator = await startSimulator({ ...options, extensions: Object.values(extensions) });
    running.set(simulator.url, commandsOf(simulator, extensions));
    return {
      url: simulator.url,
      baseUrls: Object.fromEntries(vendorNames.map((name) => [name, simulator.baseUrl(name)])),
    };
  }

  async function control(context, next) {
    if (context.path !== '/__simulator') return next();
    try {
      const { url, command, args } = await json(context.req);
      context.body = { result: await (command === 'start' ? start : running.get(url)[command])(...args) };
    } catch (error) {
      context.body = { error: String(error) };
    }
  }

  return {
    name: 'simulator',
    serverStart: ({ app }) => void app.middleware.unshift(control),
    serverStop: () => Promise.all([...running.values()].map((commands) => commands.close())),
  };
}

function commandsOf(simulator, extensions) {
  return {
    ...simulator,
    requests: () => simulator.requests,
    held: async (index) => (await simulator.received(index)).held(),
    async closed(index) {
      const request = await simulator.received(index);
      await request.closed;
      return request;
    },
    extension(name, member, ...args) {
      const extension = extensions[name];
      return typeof extension[member] === 'function' ? extension[member](...args) : extension[member];
    },
  };
}

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { expect } from 'playwright/test';
import { findOnPath } from '../../scripts/browsers.js';

/** Starts WebKitGTK on a virtual display, and drives it by WebDriver. */
export async function startWebKit() {
  if (!findOnPath('WebKitWebDriver') || !findOnPath('xvfb-run')) {
    throw new Error('This test needs WebKitGTK. On Debian: apt-get install webkit2gtk-driver xvfb xauth');
  }
  const port = await freePort();
  // A process group of its own, so that the display and the browser end with it.
  const driver = spawn('xvfb-run', ['-a', 'WebKitWebDriver', `--port=${port}`], {
    detached: true,
    stdio: 'ignore',
  });
  const stop = () => process.kill(-driver.pid!);

  async function call(method: string, path: string, body?: unknown) {
    const response = await fetch(`http://127.0.0.1:${port}${path}`, { method, body: JSON.stringify(body) });
    const { value } = await response.json();
    if (!response.ok) throw new Error(`WebDriver ${path}: ${value.error} ${value.message}`);
    return value;
  }

  try {
    await expect(() => call('GET', '/status')).toPass({ timeout: 30_000 });
    const session = `/session/${(await call('POST', '/session', { capabilities: {} })).sessionId}`;
    return {
      goto: (url: string) => call('POST', `${session}/url`, { url }),
      run: (script: string) => call('POST', `${session}/execute/sync`, { script, args: [] }),
      screenshot: async () => Buffer.from(await call('GET', `${session}/screenshot`), 'base64'),
      close: () => call('DELETE', session).finally(stop),
    };
  } catch (error) {
    stop();
    throw error;
  }
}

/** The driver cannot be given port 0, since it does not say which one it took. */
async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

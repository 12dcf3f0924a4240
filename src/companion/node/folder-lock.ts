import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { LlmError } from '../../core/errors.js';

/** The shortest limit on a socket's path is macOS's 104 bytes. */
const maxSocketPath = 100;

/**
 * Claims a folder for this process, and gives the function that lets it go.
 *
 * The claim is a listening socket, because the system closes it however the process ends. A file
 * with a process id outlives a kill, and in containers every process has the same id.
 */
export async function lockFolder(folder: string): Promise<() => void> {
  const path = realpathSync(folder);
  const alias = `llm-elements-${createHash('sha256').update(path).digest('hex').slice(0, 16)}`;
  const inUse = new LlmError(
    'storage',
    `Another process is using the data folder ${path}. Stop it, or give this one its own folder. Replicas share a Redis store.`,
  );
  if (process.platform === 'win32') {
    return listen(`\\\\.\\pipe\\${alias}`).catch(() => Promise.reject(inUse));
  }

  // Each claims under a name of its own and then looks for others, so two can never both win.
  const name = `lock-${randomBytes(4).toString('hex')}`;
  let home = path;
  const fits = Buffer.byteLength(join(home, name)) <= maxSocketPath;
  let release = fits ? await listen(join(home, name)).catch(() => undefined) : undefined;
  if (!release) {
    // The path is too long, or its file system has no sockets.
    home = join(tmpdir(), alias);
    mkdirSync(home, { recursive: true, mode: 0o700 });
    release = await listen(join(home, name));
  }
  for (const other of readdirSync(home, { withFileTypes: true })) {
    if (other.name === name || !other.isSocket() || !/^lock-[\da-f]{8}$/.test(other.name)) continue;
    if (await isListening(join(home, other.name))) {
      release();
      throw inUse;
    }
    rmSync(join(home, other.name), { force: true });
  }
  return release;
}

async function listen(path: string): Promise<() => void> {
  const server = createServer((socket) => socket.destroy()).unref();
  await once(server.listen(path), 'listening');
  const release = () => {
    process.off('exit', release);
    server.close();
  };
  process.on('exit', release);
  return release;
}

function isListening(path: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(path, () => {
      socket.destroy();
      resolve(true);
    });
    socket.on('error', ({ code }: NodeJS.ErrnoException) =>
      resolve(code !== 'ECONNREFUSED' && code !== 'ENOENT'),
    );
  });
}

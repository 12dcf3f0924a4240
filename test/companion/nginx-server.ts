import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort } from './redis-server.js';

/** Debian keeps it in a folder that is not on an ordinary user's path. */
export const nginxProgram = ['nginx', '/usr/sbin/nginx'].find((name) => !spawnSync(name, ['-v']).error);

/** The block of docs/deployment.md that has these words. */
function documented(words: string): string {
  const page = readFileSync(new URL('../../docs/deployment.md', import.meta.url), 'utf8');
  const blocks = [...page.matchAll(/```nginx\n([^`]*)```/g)].map(([, block]) => block!);
  const found = blocks.find((block) => block.includes(words));
  if (!found) throw new Error(`docs/deployment.md has no nginx block with "${words}".`);
  return found;
}

/** Runs nginx before two replicas, set up as the docs say. */
export async function startNginx(replicaPorts: number[]) {
  const port = await freePort();
  const folder = mkdtempSync(join(tmpdir(), 'nginx-'));
  const ports = [...replicaPorts];
  const upstream = documented('upstream companions').replace(/:\d+/g, () => `:${ports.shift()}`);
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (kind) => `${kind}_temp_path ${kind};`,
  );
  writeFileSync(
    join(folder, 'nginx.conf'),
    `daemon off;
    master_process off;
    pid nginx.pid;
    events {}
    http {
      access_log off;
      ${temporary.join('\n')}
      ${upstream}
      server {
        listen 127.0.0.1:${port};
        ${documented('http://companions')}
      }
    }`,
  );
  const server = spawn(nginxProgram!, ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr']);
  const exited = once(server, 'exit');
  let log = '';
  server.stderr.on('data', (text) => (log += text));
  return {
    url: `http://127.0.0.1:${port}/llm`,
    log: () => log,
    async close() {
      server.kill('SIGKILL');
      await exited;
      rmSync(folder, { recursive: true });
    },
  };
}

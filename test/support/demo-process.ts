import { spawn } from 'node:child_process';
import { once } from 'node:events';

/** All that a child gets of our environment, so that no developer's key or base URL can reach it. */
const inherited = ['PATH', 'HOME', 'TMPDIR', 'TEMP', 'TMP', 'SystemRoot', 'ComSpec', 'APPDATA'];

export type Child = ReturnType<typeof startNode>;

/** Runs a Node program, and collects what it prints on both streams. */
export function startNode(args: string[], { cwd, env }: { cwd?: string; env?: Record<string, string> } = {}) {
  const base = Object.fromEntries(inherited.map((name) => [name, process.env[name]]));
  const child = spawn(process.execPath, args, { cwd, env: { ...base, ...env } });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text: string) => {
      output += text;
      child.emit('output');
    });
  }
  const ended = once(child, 'close').then(([code]) => ({ code: code as number | null, output }));

  return {
    ended,
    output: () => output,
    /** Resolves with the pattern's first group, once it has been printed. */
    async printed(pattern: RegExp) {
      while (!pattern.test(output)) {
        const hasEnded = await Promise.race([once(child, 'output').then(() => false), ended]);
        if (hasEnded && !pattern.test(output)) throw new Error(`It ended without ${pattern}:\n${output}`);
      }
      return pattern.exec(output)![1]!;
    },
    stop(signal: NodeJS.Signals = 'SIGTERM') {
      child.kill(signal);
      return ended;
    },
  };
}

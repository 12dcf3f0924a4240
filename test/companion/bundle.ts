import { fileURLToPath } from 'node:url';
import { build, type Rolldown } from 'vite';
import { entryPoints, root } from '../../scripts/project.js';

/** One ES module of a file in `fixtures`, built as a user's bundler would for the Web platform. */
export async function bundle(fixture: string, define: Record<string, string> = {}): Promise<string> {
  const alias = Object.entries(entryPoints).map(([name, file]) => ({
    find: new RegExp(`^${name}$`),
    replacement: `${root}/${file}`,
  }));
  const entry = fileURLToPath(new URL(`fixtures/${fixture}`, import.meta.url));
  const [result] = (await build({
    configFile: false,
    logLevel: 'error',
    define,
    resolve: { alias },
    build: { write: false, minify: false, lib: { entry, formats: ['es'] } },
  })) as Rolldown.RolldownOutput[];
  return result!.output[0].code;
}

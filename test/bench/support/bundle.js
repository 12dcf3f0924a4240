import { join } from 'node:path';
import { build } from 'esbuild';
import { root } from '../../../scripts/project.js';
import { builtFile } from './build.js';

/** Bundles for a browser in production, as scripts/size.js does, with our imports taken from `dist`. */
export async function bundle(dist, { resolve = () => undefined, ...options }) {
  const builtPackage = {
    name: 'built-package',
    setup: ({ onResolve }) =>
      onResolve({ filter: /./ }, (request) => {
        const path = builtFile(dist, request.path);
        return resolve(request) ?? (path && { path });
      }),
  };
  const { outputFiles } = await build({
    absWorkingDir: join(root, 'test/bench'),
    plugins: [builtPackage],
    tsconfigRaw: {},
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
    legalComments: 'none',
    logLevel: 'error',
    write: false,
    ...options,
  });
  return outputFiles;
}

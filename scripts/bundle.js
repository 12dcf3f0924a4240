// The built package as a user's bundler would ship it. The size check and the benchmark share it.
import { join } from 'node:path';
import { build } from 'esbuild';
import { entryPoints } from './project.js';

/** The built file behind a public import, or undefined for any other name. */
export const builtFile = (dist, name) =>
  entryPoints[name] && join(dist, entryPoints[name].replace(/\.ts$/, '.js'));

/** For a browser in production, with our imports taken from `dist`. `isLeftOut` sees each import. */
export function bundle(dist, { isLeftOut, ...options }) {
  const builtPackage = {
    name: 'built-package',
    setup: ({ onResolve }) =>
      onResolve({ filter: /./ }, (request) => {
        if (isLeftOut?.(request)) return { path: request.path, external: true };
        const path = builtFile(dist, request.path);
        return path && { path };
      }),
  };
  return build({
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
}

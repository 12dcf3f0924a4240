// The built package as a user's bundler would ship it. The size check and the benchmark share it.
import { build } from 'esbuild';
import { builtFile } from './project.js';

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

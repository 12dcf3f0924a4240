import { join, relative } from 'node:path';
import { build } from 'esbuild';
import { entryPoints, root } from '../../scripts/project.js';

const folder = '/bundled';
const nameOf = (specifier) => specifier.replaceAll('/', '-');

/**
 * Serves the public imports to browser tests as a few chunks. As hundreds of modules, they take longer
 * to load for each test file than its tests take to run. Lazy parts stay chunks of their own.
 */
export function bundledImports() {
  const forBrowsers = Object.entries(entryPoints).filter(([name]) => !/companion\/|jsx/.test(name));
  const files = new Map();

  return {
    name: 'bundled-imports',
    async serverStart() {
      const { outputFiles } = await build({
        absWorkingDir: root,
        entryPoints: {
          ...Object.fromEntries(forBrowsers.map(([name, path]) => [nameOf(name), path])),
          'capture-worklet': 'src/voice/audio/capture-worklet.js',
        },
        outdir: join(root, folder),
        bundle: true,
        splitting: true,
        format: 'esm',
        target: 'es2022',
        conditions: ['production'],
        write: false,
      });
      for (const { path, text } of outputFiles)
        files.set(`${folder}/${relative(join(root, folder), path)}`, text);
    },
    resolveImport({ source, context }) {
      if (context.path.startsWith(folder)) return source;
      return entryPoints[source] && `${folder}/${nameOf(source)}.js`;
    },
    serve: ({ path }) => files.get(path),
  };
}

import { basename, posix, relative } from 'node:path';
import { build, normalizePath } from 'vite';

const reference = /new URL\(\s*'(\.[^'?]+\.[jt]s)',\s*import\.meta\.url,?\s*\)/g;

/**
 * A Vite plugin for `new URL('./worklet.js', import.meta.url)`. Library mode would inline that file as a
 * data URL, which a strict CSP refuses. This emits it with its own imports bundled in, because a
 * user's bundler copies such a file without reading it.
 */
export function standaloneFiles({ keepsLayout }) {
  return {
    name: 'standalone-files',
    enforce: 'pre',
    transform: {
      filter: { id: { exclude: /node_modules/ }, code: 'import.meta.url' },
      async handler(code, importer) {
        for (const [expression, specifier] of code.matchAll(reference)) {
          const file = await this.resolve(specifier, importer);
          if (!file) this.error(`${specifier} does not exist.`);
          const path = normalizePath(relative(this.environment.config.root, file.id)).replace(/\.ts$/, '.js');
          const id = this.emitFile({
            type: 'asset',
            source: await bundle(file.id),
            ...(keepsLayout ? { fileName: path } : { name: basename(path) }),
          });
          code = code.replace(expression, () => `STANDALONE_FILE("${id}")`);
        }
        return { code, map: null };
      },
    },
    renderChunk(code, chunk) {
      // Without the query, a user's Vite inlines a file under 4 kB. Everything else ignores it.
      const query = keepsLayout ? '?no-inline' : '';
      const linked = code.replace(/STANDALONE_FILE\("([^"]+)"\)/g, (_, id) => {
        const path = posix.relative(posix.dirname(chunk.fileName), this.getFileName(id));
        return `new URL("./${path}${query}", import.meta.url)`;
      });
      return { code: linked, map: null };
    },
  };
}

async function bundle(entry) {
  const [{ output }] = await build({
    configFile: false,
    logLevel: 'warn',
    build: {
      write: false,
      target: 'es2022',
      lib: { entry, formats: ['es'] },
      rolldownOptions: { output: { minify: true } },
    },
  });
  return output[0].code;
}

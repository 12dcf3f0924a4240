import { basename, isAbsolute, join } from 'node:path';
import { defineConfig, type Plugin, type UserConfig } from 'vite';
import { minifyTemplates } from './scripts/build/minify-templates.js';
import { shorterForms } from './scripts/build/shorter-forms.js';
import { standaloneFiles } from './scripts/build/standalone-files.js';
import { entryPoints, root } from './scripts/project.js';

const sources: string[] = Object.values(entryPoints);
const commandLine = 'src/cli/main.ts';
// widget.js lists the files that are not lazy, and has no bytes for their names.
const hashedName = ({ isDynamicEntry }: { isDynamicEntry: boolean }) =>
  `widget/chunks/${isDynamicEntry ? '[name]-' : ''}[hash:7].js`;
const inRoot = (path: string) => join(root, path);
const shared = { target: 'es2022', emptyOutDir: false, copyPublicDir: false, reportCompressedSize: false };

/** One mode for each of the three things in `dist`. scripts/build.js runs them in turn. */
export default defineConfig(({ mode }) => ({
  root,
  ...(mode === 'script' ? script() : mode === 'elements' ? elements() : library()),
}));

/** For Node and for users' bundlers: a module for each source file, so that unused ones drop out. */
function library(): UserConfig {
  return {
    plugins: [minifyTemplates(), standaloneFiles({ keepsLayout: true }), shorterForms()],
    build: {
      ...shared,
      minify: false,
      lib: { entry: [...sources, commandLine].map(inRoot), formats: ['es'] },
      rolldownOptions: {
        external: (id) => !/^[.\0]/.test(id) && !isAbsolute(id),
        // An inlined constant leaves a bare import behind, which users' bundlers warn about.
        optimization: { inlineConst: false },
        output: { preserveModules: true, preserveModulesRoot: root, entryFileNames: '[name].js' },
      },
    },
  };
}

/** For pages with no bundler: the elements with their dependencies, in hashed chunks. */
function elements(): UserConfig {
  const tags = sources.filter((path) => /^components\/([\w-]+)\/\1\.ts$/.test(path));
  const entries = [...tags, 'components/llm-widget/panel.ts'].map(inRoot);
  return {
    plugins: [minifyTemplates(), standaloneFiles({ keepsLayout: false })],
    resolve: { alias: { './host-answers.js': inRoot('components/shared/host-answers-standalone.ts') } },
    build: {
      ...shared,
      license: { fileName: 'widget/licenses.md' },
      lib: {
        entry: Object.fromEntries(entries.map((path) => [basename(path, '.ts'), path])),
        formats: ['es'],
      },
      rolldownOptions: {
        preserveEntrySignatures: 'allow-extension',
        output: {
          minify: true,
          comments: { legal: true, annotation: false, jsdoc: false },
          entryFileNames: hashedName,
          chunkFileNames: hashedName,
          assetFileNames: 'widget/chunks/[name]-[hash][extname]',
        },
      },
    },
  };
}

/** The classic script that a site owner pastes. */
function script(): UserConfig {
  return {
    plugins: [minifyTemplates(), asciiOnly()],
    build: {
      ...shared,
      lib: {
        entry: 'components/llm-widget/script.ts',
        formats: ['iife'],
        name: 'unused',
        fileName: () => 'widget.js',
      },
    },
  };
}

/** A browser reads a classic script in the page's encoding, unless its host names one. */
function asciiOnly(): Plugin {
  const escape = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return {
    name: 'ascii-only',
    generateBundle(_, files) {
      for (const file of Object.values(files)) {
        if (file.type === 'chunk') file.code = file.code.replace(/[\x80-\uffff]/g, escape);
      }
    },
  };
}

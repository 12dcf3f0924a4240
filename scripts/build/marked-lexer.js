import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { normalizePath } from 'vite';
import { root } from '../project.js';

/**
 * marked sets up its HTML renderer as it loads, so no bundler can drop that half, which weighs
 * nearly 4 kB. We use only the lexer, which comes first in the file, and ship that part alone.
 */
export function markedLexer() {
  const id = normalizePath(join(root, 'components/llm-markdown/parse/marked-lexer.js'));
  return {
    name: 'marked-lexer',
    enforce: 'pre',
    resolveId: (source) => (source === 'marked' ? id : undefined),
    load(requested) {
      if (requested !== id) return;
      const code = readFileSync(join(root, 'node_modules/marked/lib/marked.esm.js'), 'utf8');
      const exported = code.slice(code.lastIndexOf('export{'));
      const local = (name) => new RegExp(`([\\w$]+) as ${name}\\b`).exec(exported)?.[1];
      const end = code.indexOf(`var ${local('Renderer')}=class`);
      if (end < 0) this.error('This version of marked is laid out differently: update marked-lexer.js.');
      const source = readFileSync(join(root, 'node_modules/marked/LICENSE'));
      this.emitFile({ type: 'asset', fileName: 'widget/marked-license.md', source });
      // The first comment is its copyright notice, which minifiers keep if it starts with "/*!".
      const lexer = onlyGithub(code.slice(0, end).replace('/**', '/*!'));
      return `${lexer}export{${local('Lexer')} as Lexer,${local('Tokenizer')} as Tokenizer};`;
    },
  };
}

/** Fixes the options that we never change, so that the code and patterns of other dialects drop out. */
function onlyGithub(code) {
  const [, buildPattern] = /function ([\w$]+)\([\w$]+,[\w$]+=""\)/.exec(code);
  return code
    .replace(/this\.options\.(pedantic|breaks|silent|gfm)\b/g, (_, option) => String(option === 'gfm'))
    .replace(/(\{normal:[\w$]+,gfm:[\w$]+)[^}]*/g, '$1')
    .replace(new RegExp(`(?<=[=:,])(?=${buildPattern}\\()`, 'g'), '/*#__PURE__*/')
    .replace(/,[\w$]+=\{\.\.\.[\w$]+,blockquote:.+?\.getRegex\(\)\}(?=,)/s, '')
    .replace(/,[\w$]+=\{\.\.\.[\w$]+,emStrongLDelim:.+?\.getRegex\(\)\}(?=;)/s, '');
}

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { create, ts } from '@custom-elements-manifest/analyzer';
import { litPlugin } from '@custom-elements-manifest/analyzer/src/features/framework-plugins/lit/lit.js';
import { entryPoints, root } from '../project.js';

const baseClasses = ['components/llm-widget/shell.ts'];

/** The custom-elements manifest, from each element's class and the comment on it. */
export function createManifest() {
  const modules = [...Object.values(entryPoints), ...baseClasses]
    .filter((path) => path.startsWith('components/'))
    .map((path) => ts.createSourceFile(path, readSource(path), ts.ScriptTarget.Latest, true));
  const manifest = create({ modules, plugins: litPlugin() });
  const described = manifest.modules.flatMap(describeModule);
  const element = (tag) =>
    described.find(({ declarations }) => declarations[0].tagName === tag).declarations[0];
  handOn(element('llm-chat'), element('llm-widget'));
  return { schemaVersion: manifest.schemaVersion, modules: described };
}

/** The analyzer finds no attributes in a list of properties that ends in `satisfies`. */
function readSource(path) {
  return readFileSync(join(root, path), 'utf8').replace(/\} satisfies [^;]+;/g, '};');
}

/** Keeps a module's element, with its documented members, under the path that it has in the package. */
function describeModule({ kind, path: source, declarations }) {
  const element = declarations.find(({ tagName }) => tagName);
  if (!element) return [];
  const path = `dist/${source.replace(/\.ts$/, '.js')}`;
  const declaration = { name: element.name, module: path };
  // The analyzer takes any assignment in a constructor for a field, and lists events that it cannot name.
  const members = element.members
    .filter(({ name, description, attribute }) => (description || attribute) && !name.startsWith('#'))
    .map((member) => ({ ...member, inheritedFrom: undefined }));
  const events = element.events?.filter(({ name }) => name);
  const superclass = element.superclass?.package ? element.superclass : { name: 'HTMLElement' };
  const exports = [
    { kind: 'js', name: element.name, declaration },
    { kind: 'custom-element-definition', name: element.tagName, declaration },
  ];
  return [{ kind, path, declarations: [{ ...element, superclass, members, events }], exports }];
}

/** The widget passes these through to its chat, so editors should offer them on both. */
function handOn(chat, widget) {
  for (const list of ['attributes', 'slots', 'cssParts', 'cssProperties', 'events']) {
    const own = new Set(widget[list].map(({ name }) => name));
    const others = (chat[list] ?? []).filter(({ name }) => !own.has(name));
    widget[list].push(...others.map((entry) => ({ ...entry, fieldName: undefined })));
  }
}

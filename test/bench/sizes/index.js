// Minified and gzipped bytes that load up front. Ours, and their budgets, come from scripts/size.js.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { bundle } from '../../../scripts/bundle.js';
import { root } from '../../../scripts/project.js';
import { figure, printTable, times } from '../support/report.js';
import { jobs } from './peers.js';

const unbundled = {
  '<llm-chat>': ['llm-chat.js'],
  '<llm-chat> with Markdown': ['llm-chat.js', 'llm-markdown.js'],
  '<voice-call>, before a call': ['voice-call.js'],
};

export async function measure({ dist, withPeers }) {
  const { stdout, stderr } = spawnSync(process.execPath, [join(root, 'scripts/size.js'), '--dist', dist]);
  const ours = [...String(stdout).matchAll(/^(.+?) +([\d.]+) kB +(within|OVER) ([\d.]+) kB$/gm)];
  if (!ours.length) throw new Error(`scripts/size.js gave no sizes. ${String(stderr)}`);

  const rows = [];
  const verdicts = [];
  for (const [, name, size, verdict, budget] of ours) {
    const peers = [];
    const job = withPeers && jobs.find(({ row }) => row.test(name));
    for (const [peer, code] of Object.entries(job?.peers ?? {})) {
      const theirs = await sizeOf(dist, code);
      peers.push(`${peer} ${figure(theirs)} (${times(theirs / size)})`);
    }
    if (peers.length) rows.push({ Job: name, 'Peers in kB (times ours)': peers.join('; ') });
    verdicts.push({
      measure: name,
      target: `at most ${budget} kB`,
      result: `${size} kB`,
      isMet: verdict === 'within',
    });
  }
  if (rows.length) printTable(rows);
  printTable(
    Object.entries(unbundled).map(([name, files]) => ({
      'Without a bundler': name,
      ...sizeAsServed(join(dist, 'widget'), files),
    })),
  );
  return verdicts;
}

/** Files, and all that they import up front, each gzipped apart. */
function sizeAsServed(folder, names) {
  const files = new Set(names.map((name) => join(folder, name)));
  let bytes = 0;
  for (const file of files) {
    const code = readFileSync(file, 'utf8');
    bytes += gzipSync(code, { level: 9 }).length;
    for (const [, path] of code.matchAll(/(?:import|from) ?"(\.[^"]+)"/g)) files.add(join(file, '..', path));
  }
  return { Files: files.size, kB: figure(bytes / 1000) };
}

/** As for us, neither what loads lazily nor the schema library counts, even where a peer cannot do without it. */
async function sizeOf(dist, contents) {
  const { outputFiles } = await bundle(dist, {
    stdin: { contents, resolveDir: join(root, 'test/bench') },
    isLeftOut: ({ path, kind }) => kind === 'dynamic-import' || /^(zod($|\/)|node:)/.test(path),
  });
  return gzipSync(outputFiles[0].contents, { level: 9 }).length / 1000;
}

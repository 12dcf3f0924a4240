// Measures the built package beside a floor and its peers. The method is in docs/figures.md.
// Usage: npm run bench -- [SECTION...] [--rounds N] [--only WORDS] [--no-peers] [--dist FOLDER] [--profile FOLDER]
import { cpus, totalmem } from 'node:os';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { installWhenMissing } from '../../scripts/project.js';
import { buildPackage, installPeersWhenMissing } from './support/build.js';
import { printTable } from './support/report.js';

const sections = ['sizes', 'decoding', 'rendering', 'history', 'memory', 'companion', 'bill'];
const text = { type: 'string' };
const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: text, only: text, dist: text, profile: text, 'no-peers': { type: 'boolean' } },
});
const unknown = positionals.find((name) => !sections.includes(name));
if (unknown) refuse(`There is no section "${unknown}". Choose from: ${sections.join(', ')}.`);
if (flags.rounds && !/^[1-9]\d*$/.test(flags.rounds)) refuse('--rounds takes a whole number above 0.');

installWhenMissing();
installPeersWhenMissing();
const settings = {
  dist: flags.dist ? resolve(flags.dist) : buildPackage(),
  rounds: flags.rounds && Number(flags.rounds),
  only: flags.only,
  withPeers: !flags['no-peers'],
  profile: flags.profile && resolve(flags.profile),
};

const processors = cpus();
console.log(
  `${processors.length} × ${processors[0].model}, ${Math.round(totalmem() / 2 ** 30)} GB, Node ${process.versions.node}`,
);
const verdicts = [];
for (const name of positionals.length ? positionals : sections) {
  const { measure } = await import(`./${name}/index.js`);
  const start = Date.now();
  console.log(`\n## ${name}`);
  verdicts.push(...(await measure(settings)));
  console.log(`(${Math.round((Date.now() - start) / 1000)} s)`);
}

console.log('\n## Targets');
printTable(
  verdicts.map(({ measure, target, result, isMet }) => ({
    Measure: measure,
    Target: target,
    Result: result,
    Met: isMet ? 'yes' : 'NO',
  })),
);
if (verdicts.some(({ isMet }) => !isMet)) process.exitCode = 1;

function refuse(message) {
  console.error(message);
  process.exit(2);
}

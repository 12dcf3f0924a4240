// What long conversations cost: in the vendor's input, in a user's day and in upload. Nothing here is timed.
import { randomBytes } from 'node:crypto';
import { build } from 'esbuild';
import { root } from '../../../scripts/project.js';
import { figure, printTable, times } from '../support/report.js';
import { visit } from './visit.js';

/** For the rows that measure something other than the day's budget. */
const endlessDay = { dailyTokensPerUser: 1e12, dailyTokens: 1e12 };

const megabyte = 2 ** 20;

const rows = [
  {
    measure: 'Input cost of 100 turns, against sending all of it uncached',
    target: 'at least 7× cheaper',
    scenario: { turns: 100, limits: endlessDay },
    judge(answered) {
      // Each turn sends the instructions, a question, and every earlier question and answer.
      const uncached = answered.reduce((sum, _, earlier) => sum + 500 + 50 + earlier * 350, 0);
      const saving = uncached / total(answered, 'cost');
      return { result: `${times(saving)} cheaper`, isMet: saving >= 7 };
    },
  },
  dayRow("Turns in one user's default day", 80),
  dayRow('Turns in that day with a 10 kB tool result for each question', 25, { resultBytes: 10_000 }),
  {
    measure: 'Upload for 100 turns with three 700 kB photos',
    target: 'at most 15 MB',
    scenario: { turns: 100, limits: endlessDay, photos: [photo(), photo(), photo()] },
    judge(answered) {
      const upload = total(answered, 'upload') / megabyte;
      return { result: `${figure(upload)} MB`, isMet: upload <= 15 };
    },
  },
  {
    measure: 'Cost and upload of turns 801 to 1,000, against 101 to 300, with a window of 32,000',
    target: 'at most 1.2× each',
    scenario: { turns: 1000, limits: endlessDay, contextWindow: 32_000 },
    judge(answered) {
      const growth = (field) => total(answered.slice(800), field) / total(answered.slice(100, 300), field);
      const [cost, upload] = [growth('cost'), growth('upload')];
      return { result: `${times(cost)} and ${times(upload)}`, isMet: cost <= 1.2 && upload <= 1.2 };
    },
  },
];

export async function measure({ dist, only = '' }) {
  const { startSimulator } = await importSimulator();
  const verdicts = [];
  const totals = [];
  for (const row of rows.filter((each) => each.measure.includes(only))) {
    const { answered, failure } = await visit({ dist, startSimulator }, row.scenario);
    const hasFailed = failure !== undefined && !row.endsWith?.(failure);
    const verdict = hasFailed
      ? { result: `turn ${answered.length + 1} failed: ${failure.message}`, isMet: false }
      : row.judge(answered);
    verdicts.push({ measure: row.measure, target: row.target, ...verdict });
    totals.push({
      Measure: row.measure,
      Turns: figure(answered.length),
      'Input tokens': figure(total(answered, 'tokens')),
      'Charged as': figure(total(answered, 'cost')),
      'Upload, MB': figure(total(answered, 'upload') / megabyte),
    });
  }
  printTable(totals);
  return verdicts;
}

/** The visitor talks until the day's budget refuses a turn. */
function dayRow(measure, least, scenario) {
  return {
    measure,
    target: `at least ${least}`,
    scenario: { turns: 1000, ...scenario },
    endsWith: ({ code }) => code === 'quota',
    judge: ({ length }) => ({ result: figure(length), isMet: length >= least }),
  };
}

/** Random bytes, which compress no better than a photo does. */
function photo() {
  const jpegStart = Uint8Array.of(0xff, 0xd8, 0xff, 0xe0);
  return new Blob([jpegStart, randomBytes(700_000 - jpegStart.length)], { type: 'image/jpeg' });
}

const total = (turns, field) => turns.reduce((sum, turn) => sum + turn[field], 0);

/** The simulator is TypeScript, and no part of the built package. */
async function importSimulator() {
  const { outputFiles } = await build({
    absWorkingDir: root,
    entryPoints: ['demo/simulator/index.ts'],
    bundle: true,
    format: 'esm',
    platform: 'node',
    write: false,
  });
  return import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
}

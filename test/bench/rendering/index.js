// Main-thread CPU while an answer of 50 KB streams into a page.
import { join } from 'node:path';
import { answers } from '../support/answers.js';
import { mainThreadCpu, withBrowser, withLongestTask } from '../support/browser.js';
import { figure, printTable, times } from '../support/report.js';
import { chosen, inRounds, isPeer, us } from '../support/rounds.js';
import { streamdownStyles } from './streamdown-styles.js';

const size = 50_000;
const usualAnswers = ['mixed', 'one code block', 'one list', 'one table'];

// A run takes 12.5 s however fast the subject is, so those that vary little or are far off get fewer.
const subjects = [
  { name: 'floor', file: 'floor', rounds: 2 },
  { name: us, file: 'llm-elements' },
  { name: 'streamdown', file: 'streamdown', rounds: 1, styles: streamdownStyles },
  { name: 'streaming-markdown', file: 'streaming-markdown', rounds: 1, answer: 'mixed' },
  { name: 'deep-chat', file: 'deep-chat', rounds: 1, answer: 'mixed' },
].map((subject) => ({ ...subject, module: `rendering/subjects/${subject.file}.js` }));

export async function measure(settings) {
  const { only, rounds = 3 } = settings;
  const names = only ? Object.keys(answers).filter((name) => name.includes(only)) : usualAnswers;
  const modules = chosen(subjects, settings).map(({ module }) => module);
  const results = {};
  await withBrowser(settings, modules, async (visit) => {
    for (const name of names) {
      const present = chosen(subjects, settings).filter(({ answer = name }) => answer === name);
      results[name] = await inRounds(present, rounds, (subject) =>
        visit(subject.module, (tab) => streamAnswer(tab, subject, name, settings)),
      );
    }
  });

  printTable(
    names.map((name) => ({
      'CPU ms (longest task)': name,
      ...Object.fromEntries(
        Object.entries(results[name]).map(([subject, each]) => [subject, describe(each)]),
      ),
    })),
  );
  return names.map((name) => {
    const { floor, streamdown, [us]: ours } = results[name];
    const toPeer = streamdown ? `, ${times(ours.cpu / streamdown.cpu)} streamdown` : '';
    return {
      measure: `<llm-chat>, 50 KB, ${name}`,
      target: 'at most 1.5× the floor, below streamdown, no task over 50 ms',
      result: `${times(ours.cpu / floor.cpu)} the floor${toPeer}, ${figure(ours.longestTask)} ms`,
      isMet: ours.cpu <= 1.5 * floor.cpu && !(ours.cpu >= streamdown?.cpu) && ours.longestTask <= 50,
    };
  });
}

function describe({ cpu, longestTask, share }) {
  const remark = share === 1 ? '' : share ? `, stopped at ${figure(100 * share)}%` : ', wrong output';
  return `${figure(cpu)} (${figure(longestTask)})${remark}`;
}

async function streamAnswer(tab, subject, name, { profile }) {
  const { page, devtools } = tab;
  const { write, tags } = answers[name];
  if (subject.styles) await page.addStyleTag({ content: await subject.styles() });
  await page.evaluate((text) => window.bench.run.prepare(text), write(size));
  const file = profile && join(profile, `${subject.file} ${name}.json`);
  const result = await withLongestTask(tab, file, () =>
    mainThreadCpu(devtools, () => page.evaluate(() => window.bench.run.stream())),
  );
  const share = await page
    .evaluate((tags) => window.bench.run.check(tags), subject.name === 'floor' ? [] : tags)
    .catch((error) => {
      // A peer's fault is reported, and does not cost the rest of the run.
      if (!isPeer(subject)) throw error;
      console.log(`${subject.name} failed its check on "${name}". ${error.message.split('\n')[0]}`);
      return 0;
    });
  if (share < 1 && subject.name === us) throw new Error(`${us} did not finish ${name}.`);
  if (file) await page.screenshot({ path: file.replace(/json$/, 'png') });
  return { ...result, share };
}

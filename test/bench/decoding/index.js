// Process CPU to read a streamed reply through each library's public API.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { figure, printTable, times } from '../support/report.js';
import { chosen, inRounds, us } from '../support/rounds.js';

const deltaCount = 20_000;
const argumentSize = 100_000;

const floor = { name: 'floor', file: 'floor' };
const ours = { name: us, file: 'llm-elements' };
const openai = { name: 'openai', file: 'openai', isVendor: true };
const anthropic = { name: '@anthropic-ai/sdk', file: 'anthropic', isVendor: true };
const tanstack = { name: '@tanstack/ai', file: 'tanstack' };
const ai = { name: 'ai', file: 'ai' };
const xsai = { name: '@xsai/stream-text', file: 'xsai' };
/** For a subject that takes seconds, where noise changes nothing. */
const few = (rounds) => (subject) => ({ ...subject, rounds });
/** For one that parses all of the argument again at each delta, and would take up to a minute. */
const cutShort = (subject) => ({ ...subject, rounds: 1, timeLimit: 10_000 });

const textPeers = {
  Responses: [openai, ...[tanstack, ai].map(few(3))],
  Messages: [anthropic],
  'Chat Completions': [openai, xsai],
};
// The openai package gives partial values for Chat Completions only.
const argumentPeers = {
  Responses: [tanstack, ai].map(cutShort),
  Messages: [cutShort(anthropic)],
  'Chat Completions': [openai].map(few(3)),
};

export async function measure(settings) {
  const wants = (name) => name.includes(settings.only ?? '');
  return [
    ...(wants('text') ? await measureText(settings) : []),
    ...(wants('argument') ? await measureArgument(settings) : []),
  ];
}

async function measureText(settings) {
  const rows = [];
  const verdicts = [];
  for (const [protocol, peers] of Object.entries(textPeers)) {
    const job = { task: 'text', protocol, size: deltaCount };
    const results = await compare([floor, ours, ...peers], job, settings.rounds ?? 25, settings);
    const describe = (result) => describeCpu(result, 1000 / deltaCount);
    rows.push(toRow('µs a text delta (hot)', protocol, results, describe));
    const vendor = peers.find(({ isVendor }) => isVendor).name;
    const [toFloor, toVendor] = ['floor', vendor].map((name) => results[us].cpu / results[name]?.cpu);
    verdicts.push({
      measure: `CPU a text delta, ${protocol}`,
      target: "at most 1.5× the floor, below the vendor's SDK",
      result: `${times(toFloor)} the floor${toVendor ? `, ${times(toVendor)} ${vendor}` : ''}`,
      isMet: toFloor <= 1.5 && !(toVendor >= 1),
    });
  }
  printTable(rows);
  return verdicts;
}

async function measureArgument(settings) {
  const rows = [];
  const verdicts = [];
  const tenfold = { ...ours, name: `${us}, 1 MB`, size: 10 * argumentSize, rounds: 3 };
  for (const [protocol, peers] of Object.entries(argumentPeers)) {
    const job = { task: 'argument', protocol, size: argumentSize };
    const results = await compare([floor, ours, tenfold, ...peers], job, settings.rounds ?? 25, settings);
    rows.push(toRow('ms for a 100 KB argument (hot)', protocol, results, describeArgument));
    const toFloor = results[us].cpu / results.floor.cpu;
    const growth = results[tenfold.name].cpu / results[us].cpu;
    verdicts.push({
      measure: `100 KB tool argument, ${protocol}`,
      target: 'at most 3× the floor; 1 MB at most 12× as much',
      result: `${times(toFloor)} the floor; ${times(growth)}`,
      isMet: toFloor <= 3 && growth <= 12,
    });
  }
  printTable(rows);
  return verdicts;
}

const describeCpu = ({ cpu, hotCpu }, scale = 1) =>
  figure(cpu * scale) + (hotCpu ? ` (${figure(hotCpu * scale)})` : '');

function describeArgument({ cpu, hotCpu, share, stoppedAt }) {
  if (stoppedAt) return `${figure(cpu)}, stopped at ${Math.round(100 * stoppedAt)}%`;
  return (
    describeCpu({ cpu, hotCpu }) +
    (share && share < 0.9 ? `, values at ${Math.round(100 * share)}% of deltas` : '')
  );
}

const toRow = (title, protocol, results, format) => ({
  [title]: protocol,
  ...Object.fromEntries(Object.entries(results).map(([name, result]) => [name, format(result)])),
});

/** Each subject has a process of its own, so that none pays for another's garbage or compiled code. */
async function compare(subjects, job, rounds, settings) {
  const { dist, profile } = settings;
  const running = chosen(subjects, settings).map((subject) => {
    const execArgv = ['--expose-gc', ...(profile ? ['--cpu-prof', `--cpu-prof-dir=${profile}`] : [])];
    const order = JSON.stringify({ ...job, ...subject, dist });
    const worker = fork(new URL('worker.js', import.meta.url), [order], { execArgv });
    worker.on('exit', (code) => {
      if (code) throw new Error(`${subject.name} failed: ${job.task}, ${job.protocol}.`);
    });
    return { ...subject, worker, ready: once(worker, 'message') };
  });
  await Promise.all(running.map(({ ready }) => ready));
  const results = await inRounds(running, rounds, async ({ worker }) => {
    worker.send('run');
    return (await once(worker, 'message'))[0];
  });
  for (const { worker } of running) if (worker.connected) worker.disconnect();
  return results;
}

// Runs one subject on one job whenever it is asked, checks what came out, and answers with the CPU time.
import { deepStrictEqual, ok } from 'node:assert';
import { cut, encode, fetchOf, protocols } from '../support/wire.js';

process.on('disconnect', () => process.exit());
const { task, protocol, size, file, dist, timeLimit, rounds } = JSON.parse(process.argv[2]);
const subject = await (await import(`./subjects/${file}.js`)).load(protocol, dist);
const prepare = task === 'text' ? prepareText : prepareArgument;

// Small, since some subjects take quadratic time over an argument.
const warmUp = prepare(5000);
for (let count = 0; count < (task === 'text' ? 3 : 20); count++) await warmUp();
const run = prepare(size);
process.on('message', async () => {
  // A full collection also drops optimised code, so this is a reply that comes after a pause.
  globalThis.gc();
  const first = await run();
  // The third in a row shows a busy process. Subjects that get few rounds are too slow for it.
  const third = rounds ? undefined : await run().then(run);
  process.send({ ...first, hotCpu: third?.cpu });
});
process.send('ready', () => {});

function prepareText(count) {
  const words = 'Every token of a reply passes through here, so it adds up – naïvely or not.'.split(' ');
  const deltas = Array.from({ length: count }, (_, index) => ` ${words[index % words.length]}`);
  const fetch = fetchOf(encode(protocols[protocol](deltas, false)));
  return async () => {
    let text = '';
    const start = process.cpuUsage();
    await subject.text(fetch, (delta) => (text += delta));
    const cpu = cpuSince(start);
    ok(text === deltas.join(''), `${file} gave the wrong text.`);
    return { cpu };
  };
}

function prepareArgument(length) {
  const rows = [];
  for (let used = 0; used < length; used += JSON.stringify(rows.at(-1)).length + 1) {
    const id = rows.length;
    rows.push({
      id,
      name: `Item ${id}`,
      note: 'A line of text, with "quotes" in it.',
      tags: ['new', 'sale'],
    });
  }
  const deltas = cut(JSON.stringify({ rows }), 10);
  const fetch = fetchOf(encode(protocols[protocol](deltas, true)));
  return async () => {
    let [values, rowsSeen] = [0, 0];
    const onPartial = (value) => {
      if (!value?.rows) return;
      values++;
      rowsSeen = value.rows.length;
      if (timeLimit && cpuSince(start) > timeLimit) {
        // Its output was checked in the warm-up.
        process.send({ cpu: cpuSince(start), stoppedAt: rowsSeen / rows.length });
        process.exit();
      }
    };
    const start = process.cpuUsage();
    const whole = await subject.argument(fetch, onPartial);
    const cpu = cpuSince(start);
    deepStrictEqual(JSON.parse(JSON.stringify(whole)), { rows }, `${file} gave the wrong argument.`);
    ok(file === 'floor' || rowsSeen > rows.length / 2, `${file} gave no partial values.`);
    return { cpu, share: values / deltas.length };
  };
}

/** Milliseconds on all threads, so garbage collection and compilation count. */
function cpuSince(start) {
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1000;
}

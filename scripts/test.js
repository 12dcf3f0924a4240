// Runs the suites side by side. Arguments go to Playwright, such as --reporter=json.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { installWhenMissing, root } from './project.js';

installWhenMissing();
const { installChromiumWhenMissing } = await import('./browsers.js');
try {
  installChromiumWhenMissing();
} catch (error) {
  console.error(error.message);
  process.exit(1);
}

const playwright = ['playwright', 'test', '-c', 'test/all.config.ts', ...process.argv.slice(2)];
const suites = await Promise.all([
  runSuite('test:node and test:e2e', 'npx', playwright, 'inherit'),
  runSuite('test:browser', 'npm', ['run', 'test:browser'], 'pipe'),
  runSuite('test:types', 'npm', ['run', 'test:types'], 'pipe'),
]);
for (const { output } of suites) process.stdout.write(output);

const failed = suites.filter(({ hasPassed }) => !hasPassed).map(({ name }) => name);
if (!process.env.RECORDINGS_DIR)
  console.log('Skipped the recorded vendor traffic: RECORDINGS_DIR is not set.');
if (process.env.TEST_THOROUGH !== '1')
  console.log('Took a sample of the costly checks: TEST_THOROUGH=1 runs them all.');
console.log(`suites: ${suites.length - failed.length} passed, ${failed.length} failed`);
if (failed.length) {
  console.error(`Failed: ${failed.join(', ')}`);
  process.exitCode = 1;
}

/** With `pipe`, the suite's output is collected, so that it does not mix with another's. */
async function runSuite(name, command, args, stdio) {
  // npm and npx are batch files on Windows.
  const shell = process.platform === 'win32';
  const child = spawn(command, args, { cwd: root, stdio: ['ignore', stdio, stdio], shell });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream?.setEncoding('utf8').on('data', (text) => (output += text));
  }
  const [code] = await once(child, 'close');
  return { name, output, hasPassed: code === 0 };
}

import { installWhenMissing, run } from './project.js';

installWhenMissing();
const { installChromiumWhenMissing } = await import('./browsers.js');
try {
  installChromiumWhenMissing();
} catch (error) {
  console.error(error.message);
  process.exit(1);
}

const suites = ['test:types', 'test:node', 'test:browser', 'test:e2e'];
const failed = suites.filter((suite) => !run('npm', ['run', suite]));

if (!process.env.RECORDINGS_DIR)
  console.log('Skipped the recorded vendor traffic: RECORDINGS_DIR is not set.');
console.log(`suites: ${suites.length - failed.length} passed, ${failed.length} failed`);
if (failed.length) {
  console.error(`Failed: ${failed.join(', ')}`);
  process.exit(1);
}

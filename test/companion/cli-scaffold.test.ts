import { readdirSync, readFileSync } from 'node:fs';
import { readJson } from '../../scripts/project.js';
import { chatWith, expect, test } from './cli-support.js';

test('--version and --help answer, and an unknown command fails', async ({ project }) => {
  expect(await project.run(['--version'])).toEqual({
    code: 0,
    output: `${readJson('package.json').version}\n`,
  });
  expect(await project.run(['--help'])).toEqual({
    code: 0,
    output: expect.stringContaining('make agent|tool NAME'),
  });
  expect(await project.run(['srve'])).toEqual({
    code: 1,
    output: expect.stringContaining('no command "srve"'),
  });
  expect(await project.run(['init', '--port', '1'])).toEqual({
    code: 1,
    output: expect.stringContaining('does not take "--port"'),
  });
});

test('what init and make write runs as it is', async ({ project, simulator, vendor }) => {
  await project.run(['init']);
  expect((await project.run(['make', 'agent', 'OrderHelpAgent'])).output).toContain(
    'data-agent="order-help"',
  );
  expect((await project.run(['make', 'tool', 'find order'])).output).toContain('find-order.js');
  project.write({
    'agents/finder.js': `import find from '../tools/find-order.js'; export default { tools: { find } };`,
  });
  const { url, output } = await project.serve([], vendor);
  expect(output()).toContain('Agents: assistant, finder, order-help');

  const visitor = (agent: string) =>
    chatWith(url, agent, { origin: 'http://localhost:3000' }).user('Hi').send();
  simulator.reply(
    { toolCalls: [{ name: 'currentTime' }] },
    'Noon',
    { toolCalls: [{ name: 'find', arguments: { query: 'A1' } }] },
    'Found',
  );
  await visitor('assistant');
  await visitor('finder');
  expect(simulator.requests.flatMap(({ toolResults }) => toolResults.map(({ text }) => text))).toEqual([
    expect.stringMatching(/^\d{4}-\d\d-\d\dT/),
    '{"query":"A1"}',
  ]);
});

test('init keeps to the copy of the package that is installed', async ({ project }) => {
  project.write({ 'package.json': '{ "dependencies": { "llm-elements": "file:vendor/llm-elements.tgz" } }' });
  expect((await project.run(['init', 'shop'])).output).not.toContain('npm install');
  expect(JSON.parse(readFileSync(project.path('shop/package.json'), 'utf8')).dependencies).toEqual({
    'llm-elements': 'file:../vendor/llm-elements.tgz',
  });
});

test('init keeps what is there, and writes .mjs in a CommonJS package', async ({ project }) => {
  const mine = {
    'package.json': '{}',
    '.env': 'MINE=1',
    '.gitignore': 'dist',
    'agents/Assistant.mjs': '// mine',
  };
  project.write(mine);
  const { output } = await project.run(['init']);
  for (const [name, text] of Object.entries(mine))
    expect(readFileSync(project.path(name), 'utf8')).toBe(text);
  expect(readdirSync(project.path('agents'))).toEqual(['Assistant.mjs']);
  expect(output).toContain('Wrote llm-elements.config.mjs');
  expect(output).toContain('Add .env to .gitignore');
});

test('make never overwrites, under any spelling of the name', async ({ project }) => {
  project.write({ 'agents/OrderHelp.ts': '// mine' });
  for (const name of ['order-help', 'order_help_agent']) {
    expect(await project.run(['make', 'agent', name])).toEqual({
      code: 1,
      output: expect.stringContaining('OrderHelp.ts exists already'),
    });
  }
  expect(readdirSync(project.path('agents'))).toEqual(['OrderHelp.ts']);
  expect(readFileSync(project.path('agents/OrderHelp.ts'), 'utf8')).toBe('// mine');
});

test('a name is never a path or code', async ({ project }) => {
  for (const name of ['../up', 'a/b', 'a\\b', "it's", '', '.env', 'a\nb', 'x'.repeat(65), 'nul']) {
    expect(await project.run(['make', 'tool', name])).toEqual({
      code: 1,
      output: expect.stringMatching(/not a name|reserved/),
    });
  }
  expect(readdirSync(project.path())).toEqual(['node_modules']);
});

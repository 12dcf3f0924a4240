import { existsSync, readFileSync, rmSync, statSync } from 'node:fs';
import { memoryStore, openConversation } from 'llm-elements/storage';
import { chatWith, expect, origin, test } from './cli-support.js';
import { actAsModel, talkUntilSummary } from '../support/summarizer.js';
import { onlyWhenThorough, spread } from '../support/thorough.js';

const config = (body: string) => ({
  'llm-elements.config.mjs': `export default { origins: ['${origin}'], ${body} };`,
});

test('a key and an origin are enough: it listens on loopback, prints the tag and answers', async ({
  project,
  simulator,
  vendor,
}) => {
  const server = await project.serve(undefined, { ...vendor, LLM_INSTRUCTIONS: 'Speak like a pirate.' });
  expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
  expect(server.output()).toContain(
    `<script src="${server.url}/widget.js" data-agent="assistant" async></script>`,
  );
  expect((await fetch(`${server.url}/widget.js`)).status).toBe(200);

  simulator.reply('Ahoy');
  expect((await chatWith(server.url).user('Hello').send()).text).toBe('Ahoy');
  expect(simulator.requests[0]).toMatchObject({
    system: 'Speak like a pirate.',
    headers: { authorization: 'Bearer sk-private-key' },
  });
  await expect(
    chatWith(server.url, 'assistant', { origin: 'https://other.example' }).user('Hi').send(),
  ).rejects.toMatchObject({ code: 'auth' });

  const { code, output } = await server.stop();
  expect(code).toBe(0);
  expect(output).not.toContain('sk-private-key');
  expect(output).not.toContain(readFileSync(project.path('.llm-elements/secret'), 'utf8').trim());
});

test("the config's agent can turn summaries on", onlyWhenThorough, async ({ project, simulator, vendor }) => {
  const model = actAsModel(simulator);
  project.write(config('agents: { assistant: { history: { maxTokens: 1000, summarize: true } } }'));
  const server = await project.serve(undefined, vendor);
  const conversation = await openConversation({ chat: chatWith(server.url), store: memoryStore() });
  await conversation.send('I live in fact:oslo.');
  await talkUntilSummary(model, conversation);
  expect(model.knows()).toEqual(['fact:oslo']);
});

test('without an access rule it refuses to start, and writes nothing', async ({ project, vendor }) => {
  expect(await project.run(['serve'], vendor)).toEqual({
    code: 1,
    output: expect.stringContaining('--origin'),
  });
  expect(existsSync(project.path('.llm-elements'))).toBe(false);
});

const mistakes: [string, string[], Record<string, string>, RegExp][] = [
  ['no vendor', [], { OPENAI_API_KEY: ' ', OPENAI_BASE_URL: '' }, /No vendor is set up.*OPENAI_API_KEY/],
  ['an origin with no scheme', ['--origin', 'shop.example'], {}, /"shop.example" is not an origin/],
  ['a port that is no number', ['--port', 'http'], {}, /port must be a number/],
  ['a weak secret', [], { COMPANION_SECRET: 'hunter2' }, /32 random characters/],
  ['an unknown provider', [], { LLM_PROVIDER: 'opnai' }, /LLM_PROVIDER must be one of.*openai/],
  ['a provider with no key', [], { LLM_PROVIDER: 'gemini' }, /set GEMINI_API_KEY/],
  ['a masked key', [], { OPENAI_API_KEY: 'sk-…abcd' }, /Copy it again/],
  ['a bad base URL', [], { OPENAI_BASE_URL: 'ftp://x' }, /Check OPENAI_BASE_URL/],
  ['a server with no model', [], { LLM_BASE_URL: '$OPENAI_BASE_URL' }, /Name one in LLM_MODEL/],
  ['a proxy that is no address', ['--trust-proxy', 'yes'], {}, /trusted proxy is an IP address/],
  ['a missing config file', ['--config', 'gone.js'], {}, /no file gone\.js/],
  ['a missing env file', ['--env', 'gone.env'], {}, /no file gone\.env/],
  ['an unknown option', ['--orign', 'x'], {}, /Unknown option '--orign'/],
];
for (const [name, args, env, message] of spread(mistakes)) {
  test(`${name} gets one line that names the cause`, async ({ project, vendor }) => {
    const given = env.LLM_BASE_URL ? { LLM_BASE_URL: vendor.OPENAI_BASE_URL } : env;
    const { code, output } = await project.run(['serve', '--origin', origin, ...args], {
      PORT: '0',
      ...vendor,
      ...given,
    });
    expect(output.trim().split('\n')).toEqual([expect.stringMatching(message)]);
    expect(code).toBe(1);
  });
}

test('a port in use, and a data folder in use, are named', async ({ project, vendor }) => {
  const { port } = new URL((await project.serve(undefined, vendor)).url);
  const again = (...args: string[]) => project.run(['serve', '--origin', origin, ...args], vendor);
  expect(await again('--port', port, '--data', 'other')).toEqual({
    code: 1,
    output: expect.stringContaining(`Port ${port} is in use`),
  });
  expect(await again('--port', '0')).toEqual({
    code: 1,
    output: expect.stringContaining('Another process is using the data folder'),
  });
});

test('LLM_PROVIDER and LLM_MODEL choose among the vendors that are set up', async ({
  project,
  simulator,
  vendor,
}) => {
  const { url } = await project.serve(undefined, {
    ...vendor,
    OLLAMA_BASE_URL: simulator.baseUrl('ollama'),
    LLM_PROVIDER: 'Ollama',
    LLM_MODEL: 'small',
  });
  await chatWith(url).user('Hi').send();
  expect(simulator.requests).toMatchObject([{ vendor: 'ollama', model: 'small' }]);
});

test('it reads a config file, with .env and agents/ beside it', async ({ project, simulator, vendor }) => {
  project.write({
    'site/.env': `${Object.entries(vendor)
      .map((pair) => pair.join('='))
      .join('\n')}\nSHOP=Acme`,
    'site/settings.mjs': `export default { origins: ['${origin}'], variables: { shop: process.env.SHOP }, limits: { maxOutputTokens: 77 } };`,
    'site/agents/OrderHelpAgent.mjs': `export default { instructions: 'You help {shop}.' };`,
    'site/agents/sales/index.mjs': `export const sales = {};`,
    'site/agents/_shared.mjs': `export const a = 1, b = 2;`,
    'site/agents/._sales.mjs': '\0',
    'site/agents/notes.md': 'Not an agent',
  });
  const server = await project.serve(['--config', 'site/settings.mjs']);
  expect(server.output()).toMatch(/Agents: (order-help, sales|sales, order-help)\n/);
  await chatWith(server.url, 'order-help').user('Hi').send();
  expect(simulator.requests[0]).toMatchObject({ system: 'You help Acme.', maxTokens: 77 });
  expect(existsSync(project.path('site/.llm-elements/secret'))).toBe(true);
});

const badFiles: [string, Record<string, string>, RegExp][] = [
  ['a misspelt setting', config('limit: {}'), /"limit" is not a setting/],
  ['a config with no export', { 'llm-elements.config.mjs': '' }, /must export its settings/],
  ['a syntax error', { 'agents/a.mjs': 'export default {' }, /Cannot load agents.a\.mjs/],
  ['a file that is no agent', { 'agents/a.mjs': 'export default 1' }, /a\.mjs" is not an agent/],
];
for (const [name, files, message] of spread(badFiles)) {
  test(`${name} is reported with its file`, async ({ project, vendor }) => {
    project.write(files);
    expect(await project.run(['serve', '--origin', origin], vendor)).toEqual({
      code: 1,
      output: expect.stringMatching(message),
    });
  });
}

test('it says so where Node cannot import TypeScript', async ({ project, vendor }) => {
  test.skip(!!Reflect.get(process.features, 'typescript'), 'This Node can.');
  project.write({ 'agents/help.ts': 'export default {} as object;' });
  expect((await project.run(['serve', '--origin', origin], vendor)).output).toMatch(
    /help\.ts\. Node \S+ cannot import TypeScript/,
  );
});

test('it says so where the package is not installed', async ({ project, vendor }) => {
  project.write({ 'agents/help.mjs': `import 'llm-elements';` });
  rmSync(project.path('node_modules'), { recursive: true });
  expect((await project.run(['serve', '--origin', origin], vendor)).output).toContain(
    'Run: npm install llm-elements',
  );
});

test('the secret and a spent budget survive a kill', async ({ project, simulator, vendor }) => {
  project.write(config('limits: { dailyTokens: 5000, maxOutputTokens: 100 }'));
  const secret = project.path('.llm-elements/secret');
  const first = await project.serve([], vendor);
  const made = readFileSync(secret, 'utf8');
  simulator.reply({ text: 'Dear', usage: { inputTokens: 4900, outputTokens: 90 } });
  await chatWith(first.url).user('Hi').send();
  await first.printed(/"route":"POST chat"/);
  await first.stop('SIGKILL');

  const second = await project.serve([], vendor);
  await expect(chatWith(second.url).user('Hi').send()).rejects.toMatchObject({ code: 'quota' });
  expect(readFileSync(secret, 'utf8')).toBe(made);
  if (process.platform !== 'win32') expect(statSync(secret).mode & 0o077).toBe(0);
});

test('SIGTERM lets a running reply finish, takes no new request, and then exits cleanly', async ({
  project,
  simulator,
  vendor,
}) => {
  test.skip(process.platform === 'win32', 'Windows has no SIGTERM.');
  const server = await project.serve(undefined, vendor);
  simulator.reply({ text: ['One ', 'two'], hold: 1 });
  const reply = chatWith(server.url).user('Count').send();
  await (await simulator.received()).held();

  const ended = server.stop();
  const isAnswering = () =>
    fetch(`${server.url}/health`).then(
      ({ ok }) => ok,
      () => false,
    );
  await expect.poll(isAnswering).toBe(false);
  simulator.release();
  expect((await reply).text).toBe('One two');
  expect((await ended).code).toBe(0);
});

test('middleware lists each layer for each agent, with no key', async ({ project }) => {
  project.write({
    ...config(
      `httpMiddleware: [function audit(request, next) { return next(); }], middleware: [{ name: 'timing', step() {} }]`,
    ),
    'agents/help.mjs': `export default { middleware: [{ name: 'guard', step() {}, tool() {} }] };`,
  });
  const { code, output } = await project.run(['middleware']);
  expect(output).toMatch(
    /http +audit\s+Agent "help"\s+agent +none\s+step +timing, guard\s+tool +guard\s+provider +none/,
  );
  expect(code).toBe(0);
});

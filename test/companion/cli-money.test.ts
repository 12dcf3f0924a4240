import { spread } from '../support/thorough.js';
import { chatWith, expect, origin, test } from './cli-support.js';

const prices = JSON.stringify({ m: { input: 3, output: 15 } });

test('flags give prices and limits in money, and the owner is told at 80%', async ({
  project,
  simulator,
  vendor,
}) => {
  project.write({ 'prices.json': Buffer.from(`\ufeff${prices}\r\n`, 'utf16le') });
  const flags = ['--prices', 'prices.json', '--daily-cost', '0.09', '--daily-cost-per-user', '.045'];
  const server = await project.serve(['--origin', origin, ...flags], { ...vendor, LLM_MODEL: 'm' });
  simulator.respond({ text: 'Hi', usage: { inputTokens: 10_000, outputTokens: 1000 } });
  const first = chatWith(server.url).user('Hi');
  await first.send();
  await expect(first.send()).rejects.toMatchObject({ code: 'quota' });
  await chatWith(server.url).user('Hi').send();
  await expect(chatWith(server.url).user('Hi').send()).rejects.toMatchObject({ code: 'quota' });
  const { output } = await server.stop();
  expect(output).toContain('Daily cost: 0.09 in all, 0.045 for a user');
  expect(output).toContain('Today has cost 0.09 so far, of a budget of 0.09 (limits.dailyCost)');
});

const mistakes: [string, string[], Record<string, string>, RegExp][] = [
  [
    'a model without a price',
    [],
    { COMPANION_DAILY_COST: '5', COMPANION_PRICES: prices },
    /no price for "openai\/gpt/,
  ],
  ['a limit without prices', [], { COMPANION_DAILY_COST_PER_USER: '1' }, /no price for/],
  ['an amount with a comma', ['--daily-cost', '0,25'], {}, /--daily-cost .* not "0,25"/],
  ['a missing file of prices', ['--prices', 'gone.json'], {}, /prices cannot be read.*gone\.json/],
  ['prices that are no JSON', ['--prices', '{m:3}'], {}, /must give JSON such as/],
  ['an empty file of prices', ['--prices', 'empty.json'], {}, /empty\.json must give JSON.* It is empty/],
  ['a last comma in prices', ['--prices', 'comma.json'], {}, /comma\.json must give JSON.* in line 3/],
  ['a price in quotes', ['--prices', '{"m":{"input":"3"}}'], {}, /"m".*not the string 3/],
];
for (const [name, args, env, message] of spread(mistakes)) {
  test(`${name} gets one line that names the cause`, async ({ project, vendor }) => {
    project.write({ 'empty.json': '', 'comma.json': '{\n"m": { "input": 3 },\n}' });
    const { code, output } = await project.run(['serve', '--origin', origin, ...args], {
      PORT: '0',
      ...vendor,
      ...env,
    });
    expect([code, ...output.trim().split('\n')]).toEqual([1, expect.stringMatching(message)]);
  });
}

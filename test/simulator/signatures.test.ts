import { startSimulator, type Script } from '../../demo/simulator/index.js';
import { expect, test } from '../support/simulator.js';
import {
  anthropic,
  chat,
  gemini,
  geminiUser,
  object,
  post,
  refusalOf,
  responses,
  user,
  type Call,
} from './wire.js';

/** The body of a reply from a simulator that is gone by the time its signatures are checked. */
async function replyTo(call: Call, script: Script = { reasoning: 'Hm', text: 'Hello' }) {
  const issuer = await startSimulator({ respond: () => script });
  const body = await (await post(issuer, call)).json();
  await issuer.close();
  return body;
}

test('encrypted reasoning goes back only whole, to the vendor and model that made it', async ({
  simulator,
}) => {
  const { output } = await replyTo(responses());
  const input = [user, ...output, user];
  expect(await refusalOf(simulator, responses({ input }))).toBeUndefined();
  expect(await refusalOf(simulator, responses({ input }, 'xai'))).toMatch(/made by openai/);
  expect(await refusalOf(simulator, responses({ input, model: 'gpt-6-luna' }))).toMatch(/model gpt-6.2-sol/);
  output[0].encrypted_content += 'A';
  expect(await refusalOf(simulator, responses({ input }))).toMatch(/altered/);
});

test('xAI sends encrypted reasoning only when asked', async () => {
  expect((await replyTo(responses({}, 'xai'))).output[0].encrypted_content).toBeUndefined();
  const asked = responses({ include: ['reasoning.encrypted_content'] }, 'xai');
  expect((await replyTo(asked)).output[0].encrypted_content).toBeTruthy();
});

test("OpenRouter's reasoning details go back unchanged", async ({ simulator }) => {
  const { message } = (await replyTo(chat({}, 'openrouter'))).choices[0];
  const followUp = chat({ messages: [user, message, user] }, 'openrouter');
  expect(await refusalOf(simulator, followUp)).toBeUndefined();
  message.reasoning_details[0].text = 'H';
  expect(await refusalOf(simulator, followUp)).toMatch(/altered/);
});

test("Claude's thinking is bound to the system prompt, the tools and the earlier messages", async ({
  simulator,
}) => {
  const { content } = await replyTo(anthropic({ system: 'Be brief.' }));
  const rest = [{ role: 'assistant', content }, user];
  const followUp = (changes = {}, headers = {}) =>
    refusalOf(simulator, anthropic({ system: 'Be brief.', messages: [user, ...rest], ...changes }, headers));

  expect(await followUp()).toBeUndefined();
  expect(
    await followUp({ system: [{ type: 'text', text: 'Be brief.', cache_control: { type: 'ephemeral' } }] }),
  ).toBeUndefined();
  expect(await followUp({ system: 'It is noon.' })).toMatch(/different conversation/);
  expect(await followUp({ tools: [{ name: 'find', input_schema: object() }] })).toMatch(
    /different conversation/,
  );
  expect(await followUp({ messages: [{ ...user, content: 'Edited' }, ...rest] })).toMatch(
    /different conversation/,
  );

  expect(await followUp({ system: 'It is noon.', model: 'claude-opus-5-5' })).toBeUndefined();
  const thinking = { type: 'adaptive', block_binding: { prefix_mismatch_behavior: 'drop_block' } };
  const beta = { 'anthropic-beta': 'thinking-binding-controls-2026-08-01' };
  expect(await followUp({ system: 'It is noon.', thinking }, beta)).toBeUndefined();

  content[0].thinking = 'H';
  expect(await followUp({ thinking }, beta)).toMatch(/altered/);
});

test('a turn that Claude paused may come back as the last message', async ({ simulator }) => {
  simulator.reply({ reasoning: 'Hm', text: 'So far', stop: 'pause' });
  const { content, stop_reason } = await (await post(simulator, anthropic())).json();
  expect(stop_reason).toBe('pause_turn');
  expect(
    await refusalOf(simulator, anthropic({ messages: [user, { role: 'assistant', content }] })),
  ).toBeUndefined();
});

test("Gemini's signature stays on its part and with its model", async ({ simulator }) => {
  const { content } = (await replyTo(gemini())).candidates[0];
  const contents = [geminiUser, content, geminiUser];
  expect(await refusalOf(simulator, gemini({ contents }))).toBeUndefined();
  expect(await refusalOf(simulator, gemini({ contents, model: 'gemini-4-neon' }))).toMatch(
    /model gemini-3.8/,
  );

  const moved = { functionCall: { name: 'find' }, thoughtSignature: content.parts[1].thoughtSignature };
  const round = [
    geminiUser,
    { role: 'model', parts: [moved] },
    { parts: [{ functionResponse: { name: 'find', response: {} } }] },
  ];
  expect(await refusalOf(simulator, gemini({ contents: round }))).toMatch(/altered/);
});

test('a continuation token is good only with the same body', async ({ simulator }) => {
  const { finishReason, continuationToken } = (await replyTo(gemini(), { text: 'So far', stop: 'pause' }))
    .candidates[0];
  expect(finishReason).toBe('CONTINUATION');
  expect(await refusalOf(simulator, gemini({ continuationToken }))).toBeUndefined();
  expect(
    await refusalOf(simulator, gemini({ continuationToken, contents: [geminiUser, geminiUser] })),
  ).toMatch(/continuationToken/);
});

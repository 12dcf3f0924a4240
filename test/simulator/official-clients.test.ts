import Anthropic from '@anthropic-ai/sdk';
import { GoogleGenAI } from '@google/genai';
import OpenAI from 'openai';
import type { ScriptedReply, Simulator } from '../../demo/simulator/index.js';
import { expect, test } from '../support/simulator.js';

const script: ScriptedReply = {
  reasoning: 'Two cities, two calls.',
  text: 'Let me check Tromsø and 東京 😀',
  providerToolCalls: [
    { tool: 'web_search', input: 'weather' },
    { tool: 'code_execution' },
    { tool: 'web_fetch' },
  ],
  citations: [{ url: 'https://example.com/weather', title: 'Weather' }],
  toolCalls: [
    { name: 'weather', arguments: { city: 'Tromsø' } },
    { name: 'weather', arguments: { city: '東京' } },
  ],
  usage: { inputTokens: 100, cachedInputTokens: 40, outputTokens: 30, reasoningTokens: 10 },
  chunkBytes: 61,
};
const cities = [{ city: 'Tromsø' }, { city: '東京' }];
const question = { role: 'user', content: 'Weather?' } as const;

const settings = { apiKey: 'key', maxRetries: 0 };
const openai = (simulator: Simulator) => new OpenAI({ ...settings, baseURL: simulator.baseUrl('openai') });
const anthropic = (simulator: Simulator) =>
  new Anthropic({ ...settings, baseURL: `${simulator.url}/anthropic` });
const google = (simulator: Simulator) =>
  new GoogleGenAI({ apiKey: 'key', httpOptions: { baseUrl: `${simulator.url}/gemini` } });

test.beforeEach(({ simulator }) => simulator.respond(script));

test('openai streams a response, equal to the unstreamed one, and sends it back', async ({ simulator }) => {
  const request = { model: 'gpt-6.2-sol', input: [question] };
  let deltas = '';
  const stream = openai(simulator).responses.stream(request);
  const streamed = await stream
    .on('response.output_text.delta', ({ delta }) => (deltas += delta))
    .finalResponse();
  const whole = await openai(simulator).responses.create(request);
  const calls = whole.output.filter((item) => item.type === 'function_call');

  expect(streamed).toMatchObject({ output: whole.output, usage: whole.usage });
  expect([deltas, whole.output_text]).toEqual([script.text, script.text]);
  expect(calls.map((call) => JSON.parse(call.arguments))).toEqual(cities);
  expect(whole.usage).toMatchObject({ input_tokens: 100, output_tokens: 30 });

  const outputs = calls.map(({ call_id }) => ({ type: 'function_call_output', call_id, output: 'Snow' }));
  await openai(simulator).responses.create({ ...request, input: [question, ...whole.output, ...outputs] });
  expect(simulator.requests[2].toolResults).toMatchObject([
    { name: 'weather', text: 'Snow' },
    { text: 'Snow' },
  ]);
});

test('openai streams a chat completion, equal to the unstreamed one, and sends it back', async ({
  simulator,
}) => {
  const request = { model: 'gpt-4.1', messages: [question] };
  const { completions } = openai(simulator).chat;
  const streamed = await completions
    .stream({ ...request, stream_options: { include_usage: true } })
    .finalChatCompletion();
  const whole = await completions.create(request);
  const { message } = whole.choices[0];
  const { content, tool_calls, annotations } = message;

  expect(streamed).toMatchObject({
    usage: whole.usage,
    choices: [{ finish_reason: 'tool_calls', message: { content, tool_calls, annotations } }],
  });
  expect(content).toBe(script.text);
  expect(tool_calls.map((call) => JSON.parse(call.function.arguments))).toEqual(cities);

  const results = tool_calls.map(({ id }) => ({ role: 'tool', tool_call_id: id, content: 'Snow' }));
  await completions.create({ ...request, messages: [question, message, ...results] });
  expect(simulator.requests[2].turns.map((turn) => turn.role)).toEqual(['user', 'assistant', 'tool']);
});

test('@anthropic-ai/sdk streams a message, equal to the unstreamed one, and sends it back', async ({
  simulator,
}) => {
  const request = { model: 'claude-sonnet-5-5', max_tokens: 1000, messages: [question] };
  const { messages } = anthropic(simulator);
  const streamed = await messages.stream(request).finalMessage();
  const whole = await messages.create(request);
  const calls = whole.content.filter((block) => block.type === 'tool_use');

  expect(streamed).toMatchObject({ content: whole.content, usage: whole.usage, stop_reason: 'tool_use' });
  expect(whole.content.find((block) => block.type === 'text')).toMatchObject({
    text: script.text,
    citations: script.citations,
  });
  expect(calls.map((call) => call.input)).toEqual(cities);
  expect(whole.usage).toMatchObject({ input_tokens: 60, cache_read_input_tokens: 40, output_tokens: 30 });

  const results = calls.map(({ id }) => ({
    type: 'tool_result',
    tool_use_id: id,
    content: 'Down',
    is_error: true,
  }));
  const round = [
    { role: 'assistant', content: streamed.content },
    { role: 'user', content: results },
  ];
  await messages.create({ ...request, messages: [question, ...round] });
  expect(simulator.requests[2].toolResults[0]).toMatchObject({
    name: 'weather',
    text: 'Down',
    isError: true,
  });
});

test('@google/genai streams content, equal to the unstreamed one, and sends it back', async ({
  simulator,
}) => {
  const model = 'gemini-3.8-flash';
  const chat = google(simulator).chats.create({ model });
  const chunks = [];
  for await (const chunk of await chat.sendMessageStream({ message: 'Weather?' })) chunks.push(chunk);
  const whole = await google(simulator).models.generateContent({ model, contents: 'Weather?' });
  const visibleText = (replies) =>
    replies
      .flatMap((reply) => reply.candidates[0].content.parts)
      .map((part) => (part.thought ? '' : (part.text ?? '')))
      .join('');

  expect([visibleText(chunks), visibleText([whole])]).toEqual([script.text, script.text]);
  expect(chunks.flatMap((chunk) => chunk.functionCalls ?? [])).toEqual(whole.functionCalls);
  expect(whole.functionCalls.map((call) => call.args)).toEqual(cities);
  expect(chunks.at(-1).usageMetadata).toEqual(whole.usageMetadata);
  expect(whole.usageMetadata).toMatchObject({
    promptTokenCount: 100,
    candidatesTokenCount: 20,
    thoughtsTokenCount: 10,
  });

  await chat.sendMessage({
    message: whole.functionCalls.map(({ id, name }) => ({
      functionResponse: { id, name, response: { output: 'Snow' } },
    })),
  });
  expect(simulator.requests[2].toolResults.map((result) => result.text)).toEqual(['Snow', 'Snow']);
});

test('the clients recognise errors, before and inside a stream', async ({ simulator }) => {
  const message = { model: 'claude-sonnet-5-5', max_tokens: 1000, messages: [question] };
  simulator.reply({ error: 'quota' }, { error: 'auth' }, { error: 'rate_limit' });
  await expect(openai(simulator).responses.create({ model: 'any', input: 'Hi' })).rejects.toMatchObject({
    status: 429,
    code: 'insufficient_quota',
  });
  await expect(anthropic(simulator).messages.create(message)).rejects.toBeInstanceOf(
    Anthropic.AuthenticationError,
  );
  await expect(
    google(simulator).models.generateContent({ model: 'any', contents: 'Hi' }),
  ).rejects.toMatchObject({ status: 429 });

  simulator.respond({ text: 'Hello there', error: { kind: 'overloaded', at: 1 } });
  await expect(anthropic(simulator).messages.stream(message).finalMessage()).rejects.toThrow(
    /overloaded_error/,
  );
  await expect(
    openai(simulator).responses.stream({ model: 'any', input: 'Hi' }).finalResponse(),
  ).rejects.toThrow(/overloaded/);
});

import { expect, test } from '../support/simulator.js';
import { chatOn, simulated, sse } from './support.js';

const block = { type: 'compaction', content: 'They spoke of tea.', encrypted_content: 'opaque' };
const answering = { input_tokens: 200, output_tokens: 10 };
const compacting = {
  input_tokens: 3000,
  cache_read_input_tokens: 140_000,
  cache_creation_input_tokens: 7000,
  output_tokens: 500,
};
const iterations = [
  { type: 'compaction', ...compacting },
  { type: 'message', ...answering },
];

const body = sse(
  { type: 'message_start', message: { content: [], usage: { input_tokens: 200 } } },
  {
    type: 'content_block_start',
    index: 0,
    content_block: { ...block, content: null, encrypted_content: null },
  },
  { type: 'content_block_delta', index: 0, delta: { ...block, type: 'compaction_delta' } },
  { type: 'content_block_stop', index: 0 },
  { type: 'content_block_start', index: 1, content_block: { type: 'text', text: 'Green.' } },
  { type: 'content_block_stop', index: 1 },
  { type: 'message_delta', delta: { stop_reason: 'end_turn' }, usage: { ...answering, iterations } },
  { type: 'message_stop' },
);

test("Claude's compaction goes back with its summary", async ({ simulator }) => {
  simulator.reply({ raw: { body } }, 'Yes.');
  const chat = chatOn(simulated(simulator, 'anthropic')).user('Which tea?');
  const { text, messages } = await chat.stream().reply;
  await chat.messages(messages).user('Sure?').send();
  expect(text).toBe('Green.');
  expect(simulator.requests[1].body.messages[1].content[0]).toEqual(block);
});

test("the tokens of Claude's compaction are counted", async ({ simulator }) => {
  simulator.reply({ raw: { body } });
  const { usage } = await chatOn(simulated(simulator, 'anthropic')).user('Which tea?').stream().reply;
  expect(usage).toMatchObject({
    inputTokens: 150_200,
    cachedInputTokens: 140_000,
    cacheWriteTokens: 7000,
    outputTokens: 510,
  });
});

import { createClient, LlmError, tool, type ErrorCode } from 'llm-elements';
import { memoryStore, openConversation } from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import { expect, test } from 'playwright/test';

const damaged = { data: new Uint8Array([0xff, 0xd8, 0xff, 0]), name: 'cat.jpg' };

/** With a model that refuses any picture and any long request. */
async function setUp(code: ErrorCode, retryAfter?: number) {
  const provider = fakeProvider(({ messages }) => {
    const json = JSON.stringify(messages);
    if (json.includes('"media"') || json.length > 10_000) return new LlmError(code, 'No.', { retryAfter });
    return JSON.stringify(messages.at(-1)).includes('Dump') ? { toolCalls: [{ name: 'dump' }] } : 'Fine.';
  });
  const chat = createClient({ providers: [provider], maxRetries: 0 })
    .chat()
    .tools({ dump: tool({ run: () => 'x'.repeat(50_000) }) });
  const conversation = await openConversation({ chat, store: memoryStore() });
  return { conversation, lastAsked: () => JSON.stringify(provider.requests.at(-1)!.messages) };
}

for (const code of ['invalid_request', 'context_length', 'limit', 'quota'] as const) {
  test(`a file, a paste or a tool's result that was refused with ${code} does not fail later messages`, async () => {
    const { conversation, lastAsked } = await setUp(code);
    for (const send of [
      () => conversation.send('What is this?', damaged),
      () => conversation.send('x'.repeat(50_000)),
    ]) {
      await expect(send()).rejects.toMatchObject({ code });
      expect((await conversation.send('Never mind'))?.text).toBe('Fine.');
    }
    // A result that is known to be too long is shortened in its own turn.
    const dumped = await conversation.send('Dump').catch((error: unknown) => error);
    expect(dumped).toMatchObject(code === 'context_length' ? { text: 'Fine.' } : { code });
    expect((await conversation.send('Never mind'))?.text).toBe('Fine.');
    expect(lastAsked()).toMatch(/What is this\?.*\[Left out: cat\.jpg\]/);
    expect(conversation.messages[0]!.parts[1]).toMatchObject({ type: 'media' });
  });
}

test('asking again sends the refused message whole', async () => {
  const { conversation, lastAsked } = await setUp('invalid_request');
  await expect(conversation.send('What is this?', damaged)).rejects.toThrow();
  for (const again of [() => conversation.retry(), () => conversation.respond()]) {
    await expect(again()).rejects.toThrow();
    expect(lastAsked()).toContain('"media"');
  }
});

test('a message that failed through no fault of its own stays whole', async () => {
  for (const { conversation, lastAsked } of [await setUp('network'), await setUp('quota', 3_600_000)]) {
    await expect(conversation.send('What is this?', damaged)).rejects.toThrow();
    await expect(conversation.send('Hello?')).rejects.toThrow();
    expect(lastAsked()).toContain('"media"');
  }
});

for (const code of ['quota', 'invalid_request'] as const) {
  test(`after a passing ${code} error, later requests have the file and the long text whole`, async () => {
    const provider = fakeProvider([new LlmError(code, 'No.'), 'Fine.', 'Fine.']);
    const chat = createClient({ providers: [provider] }).chat();
    const conversation = await openConversation({ chat, store: memoryStore() });
    await expect(conversation.send('x'.repeat(5000), damaged)).rejects.toMatchObject({ code });
    await conversation.send('Hello?');
    await conversation.send('And?');
    expect(provider.requests.at(-1)!.messages[0]).toEqual(provider.requests[0]!.messages[0]);
    expect(conversation.messages.filter(({ cut }) => cut)).toEqual([]);
  });
}

import { createClient, partsOf, tool } from 'llm-elements';
import { memoryStore, modelView, openConversation } from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import { expect, test } from 'playwright/test';
import { longAnswer } from '../support/summarizer.js';

test('after each turn, modelView says of each part what the model was sent', async () => {
  const seen = new Set<string>();
  let count = 0;
  const look = tool({ run: () => `result-${++count} ${longAnswer.repeat(3)} end-of-result-${count}.` });
  const provider = fakeProvider(({ messages }) =>
    messages.at(-1)!.role === 'tool' ? `answer-${++count}.` : { toolCalls: [{ name: 'look' }] },
  );
  const chat = createClient({ providers: [provider] }).agent({
    tools: { look },
    history: { maxTokens: 2000 },
  });
  const conversation = await openConversation({ chat, store: memoryStore() });

  for (let turn = 0; turn < 20; turn++) {
    const text = `question-${turn} ${turn === 9 ? longAnswer.repeat(30) : ''} end-of-question-${turn}.`;
    await conversation.send(
      text,
      new File([`file-${turn}. `.repeat(20)], 'note.txt', { type: 'text/plain' }),
    );
    const sent = JSON.stringify(provider.requests.at(-1)!.messages);
    const { from, sightOf } = modelView(conversation.messages);

    for (const message of conversation.messages.slice(0, -1)) {
      const results = partsOf(message.parts, 'tool-result');
      for (const part of [...message.parts, ...results.flatMap(({ parts }) => parts)]) {
        if (part.type !== 'text' && part.type !== 'media') continue;
        const content = part.type === 'text' ? part.text : part.data!;
        const hasStart = part.type === 'text' && sent.includes(content.slice(0, 20));
        const expected = sent.includes(content) ? 'whole' : hasStart ? 'shortened' : 'left-out';
        expect(sightOf(message, part), `turn ${turn}, depth ${message.depth}`).toBe(expected);
        if (message.depth < from) expect(expected).toBe('left-out');
        else seen.add(`${message.role} ${part.type} ${expected}`);
      }
      for (const result of results) expect(sightOf(message, result)).toBe(sightOf(message, result.parts[0]!));
    }
  }
  expect([...seen]).toEqual(
    expect.arrayContaining(['tool text shortened', 'user text shortened', 'user media left-out']),
  );
  expect(modelView(conversation.messages).from).toBeGreaterThan(0);
});

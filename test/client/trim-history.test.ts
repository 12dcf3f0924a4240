import { trimHistory, trimming, type Message } from 'llm-elements';
import { fakeProvider } from 'llm-elements/testing';
import { expect, test } from 'playwright/test';
import { chatOn } from '../providers/support.js';
import { said, texts } from '../storage/helpers.js';
import { prose } from '../support/prose.js';

const turns = (count: number): Message[] =>
  Array.from({ length: count }, (_, turn) => [
    said('user', `Question ${turn}.`),
    said('assistant', prose(100)),
  ]).flat();

test('a history that fits comes back as it is, and none is ever changed in place', () => {
  const messages = turns(20);
  const before = structuredClone(messages);
  expect(trimHistory(messages, { maxTokens: 5000 })).toEqual(before);
  expect(trimHistory(messages, { maxTokens: 500 }).length).toBeLessThan(10);
  expect(messages).toEqual(before);
  expect(trimHistory([], { maxTokens: 1 })).toEqual([]);
});

test('a growing history keeps its beginning until the window is full again', () => {
  const all = [said('system', 'Be kind.'), ...turns(100)];
  const beginnings = new Set<string | undefined>();
  for (let length = 2; length < all.length; length += 2) {
    const trimmed = trimHistory(all.slice(0, length), { maxTokens: 60, countTokens: () => 1 });
    expect(trimmed.length).toBeLessThanOrEqual(60);
    expect([trimmed[0], trimmed.at(-1)]).toEqual([all[0], all[length - 1]]);
    beginnings.add(texts(trimmed)[1]);
  }
  expect([...beginnings]).toEqual([
    'Question 0.',
    'Question 20.',
    'Question 40.',
    'Question 60.',
    'Question 80.',
  ]);
});

test('the newest question stays whole, even where it alone is over the window', () => {
  const question = said('user', prose(5000));
  expect(trimHistory([...turns(3), question], { maxTokens: 1000 })).toEqual([question]);
});

test('a turn whose calls alone outgrow the window loses its oldest steps, and keeps its question', () => {
  const steps = Array.from({ length: 12 }, (_, step): Message[] => [
    {
      role: 'assistant',
      parts: [{ type: 'tool-call', id: `c${step}`, name: 'write', arguments: prose(300) }],
    },
    { role: 'tool', parts: [{ type: 'tool-result', callId: `c${step}`, parts: [] }] },
  ]).flat();
  const question = said('user', 'Write a book.');
  const [first, ...rest] = trimHistory([question, ...steps], { maxTokens: 2000 });
  expect(first).toEqual(question);
  expect(rest[0]!.role).toBe('assistant');
  expect(rest).toEqual(steps.slice(-rest.length));
  expect(rest.length).toBeLessThan(14);
});

test('a window that is no number above 0 is refused at once', () => {
  for (const maxTokens of [0, -5, NaN, undefined as never, '9' as never]) {
    expect(() => trimHistory([], { maxTokens })).toThrow('maxTokens must be a number above 0');
    expect(() => trimming({ maxTokens })).toThrow('maxTokens must be a number above 0');
  }
});

test('a bare send goes as given, and says so where it has a history setting', async () => {
  const provider = fakeProvider('Yes.');
  const chat = chatOn(provider).messages(turns(20)).user('And?');
  expect((await chat.send()).warnings).toEqual([]);
  expect((await chat.history({ maxTokens: 500 }).send()).warnings).toEqual([
    expect.stringContaining('trimHistory'),
  ]);
  expect(provider.requests.map(({ messages }) => messages.length)).toEqual([41, 41]);
});

test('a cut measures a message only a few times, however many places it tries', () => {
  const question = said('user', 'And?');
  let counted = 0;
  const countTokens = () => (counted++, 1);
  trimHistory([...turns(500), question], { maxTokens: 1000, countTokens });
  expect(counted).toBeLessThan(5 * 1001);
});

import fc from 'fast-check';
import { splitMessage } from 'llm-elements';
import { expect, test } from 'playwright/test';

const countTokens = (text) => text.length;

test('cuts after each delimiter', () => {
  expect(splitMessage('a--b----c--', { delimiter: '--' })).toEqual(['a--', 'b--', '--', 'c--']);
  expect(splitMessage('', { delimiter: '--' })).toEqual([]);
});

test('prefers paragraphs to sentences, and sentences to words', () => {
  const text = 'One two three.\n\nFour five six. Seven eight nine ten eleven';
  expect(splitMessage(text, { maxTokens: 22, countTokens })).toEqual([
    'One two three.\n\n',
    'Four five six. ',
    'Seven eight nine ten ',
    'eleven',
  ]);
});

test('the estimate holds for scripts without spaces, and no character is cut in two', () => {
  for (const piece of splitMessage('漢字仮名'.repeat(100), { maxTokens: 30 }))
    expect(piece.length).toBeLessThanOrEqual(30);
  expect(splitMessage('👩‍👩‍👧👩‍👩‍👧', { maxTokens: 1 })).toEqual(['👩‍👩‍👧', '👩‍👩‍👧']);
});

test('no text is lost, and every piece fits', () => {
  const texts = fc.string({
    unit: fc.constantFrom('a', 'word ', '. ', '\n', '字', '😀', '|'),
    size: 'large',
  });
  const property = fc.property(
    texts,
    fc.integer({ min: 2, max: 200 }),
    fc.constantFrom('|', undefined),
    (text, maxTokens, delimiter) => {
      const pieces = splitMessage(text, { maxTokens, delimiter, countTokens });
      expect(pieces.join('')).toBe(text);
      expect(pieces.filter((piece) => !piece || piece.length > maxTokens || !piece.isWellFormed())).toEqual(
        [],
      );
    },
  );
  fc.assert(property, { seed: 20261220 });
});

test('the counter reads a bounded multiple of the text', () => {
  let read = 0;
  splitMessage('word '.repeat(40_000), {
    maxTokens: 100,
    countTokens: (text) => ((read += text.length), text.length),
  });
  expect(read).toBeLessThan(200_000 * 15);
});

test('a budget below one is refused', () => {
  expect(() => splitMessage('a', { maxTokens: 0 })).toThrow(/maxTokens/);
});

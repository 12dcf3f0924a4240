import { cutText } from '../../core/cut-text.js';

/** Even in Chinese, where a character is a syllable, this many are spoken within one response's 4,096 tokens. */
const longestPassage = 500;

/** Where a passage may end, the best place first: after a sentence, a clause or a word. */
const endings = [/^.*(?:[.!?…]["'”’)]*\s|[。！？।\n])/su, /^.*(?:[,;:]\s|[，、；])/su, /^.*\s/su];

/** Cuts a text into passages that a model reads in one response each. */
export function splitPassages(text: string): string[] {
  const passages: string[] = [];
  let rest = text.trim();
  while (rest) {
    const passage = firstPassage(rest);
    passages.push(passage.trim());
    rest = rest.slice(passage.length).trim();
  }
  return passages;
}

function firstPassage(text: string): string {
  if (text.length <= longestPassage) return text;
  const start = cutText(text, longestPassage);
  const candidates = endings.map((ending) => ending.exec(start)?.[0] ?? '');
  // Each passage pays for the instructions again, so a short one is not worth a better ending.
  return candidates.find(({ length }) => length > longestPassage / 4) ?? start;
}

import { leftOut, mapContent } from './content.js';
import { cutText } from './cut-text.js';
import { textPart, type Part } from './messages.js';

/** Characters. */
export const shortestLength = 512;

const shortenedNote = ' [The rest was left out]';

/** The lengths that a text may be cut to, up to the first that leaves it whole. They are few, since a companion seals a result at each. */
export function lengthsUpTo(textLength: number): number[] {
  const lengths = [shortestLength];
  while (lengths.at(-1)! + shortenedNote.length < textLength) lengths.push(lengths.at(-1)! * 2);
  return lengths;
}

export const longestText = (parts: readonly Part[]): number =>
  parts.reduce((most, part) => {
    if (part.type === 'tool-result') return Math.max(most, longestText(part.parts));
    return part.type === 'text' ? Math.max(most, part.text.length) : most;
  }, 0);

/** Cuts each text to a length. Doing so again changes nothing. */
export const shortenTexts = <Each extends Part>(parts: Each[], length: number): Each[] =>
  mapContent(parts, (part) =>
    part.type === 'text' && part.text.length > length + shortenedNote.length
      ? textPart(cutText(part.text, length) + shortenedNote)
      : part,
  );

export const withoutFiles = (parts: Part[]): Part[] =>
  mapContent(parts, (part) => (part.type === 'media' ? leftOut(part) : part));

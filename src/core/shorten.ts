import { leftOut, mapContent } from './content.js';
import { cutText } from './cut-text.js';
import { textPart, type Part } from './messages.js';

/** Characters. A companion seals a result at each length that it may be cut to, so those are this one, doubled any number of times. */
export const shortestLength = 512;

export const shortenedNote = ' [The rest was left out]';

/** Cuts each text to a length. Doing so again changes nothing. */
export const shortenTexts = <Each extends Part>(parts: Each[], length: number): Each[] =>
  mapContent(parts, (part) =>
    part.type === 'text' && part.text.length > length + shortenedNote.length
      ? textPart(cutText(part.text, length) + shortenedNote)
      : part,
  );

export const withoutFiles = (parts: Part[]): Part[] =>
  mapContent(parts, (part) => (part.type === 'media' ? leftOut(part) : part));

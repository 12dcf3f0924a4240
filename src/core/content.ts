import { textPart, type MediaPart, type Part, type TextPart } from './messages.js';

type Content = TextPart | MediaPart;

/** Changes each text and attachment, those in tool results too. */
export const mapContent = <Each extends Part>(parts: Each[], change: (part: Content) => Content): Each[] =>
  parts.map((part: Part) =>
    part.type === 'tool-result'
      ? { ...part, parts: mapContent(part.parts, change) }
      : part.type === 'text' || part.type === 'media'
        ? change(part)
        : part,
  ) as Each[];

/** The base64 of each part that carries its own data, those in tool results too. */
export const mediaData = (parts: readonly Part[]): string[] =>
  parts.flatMap((part) => {
    if (part.type === 'tool-result') return mediaData(part.parts);
    return part.type === 'media' && part.data !== undefined ? [part.data] : [];
  });

/** What a model reads in the place of an attachment that it does not get. */
export const leftOut = ({ name, mediaType }: MediaPart): TextPart =>
  textPart(`[Left out: ${name ?? mediaType}]`);

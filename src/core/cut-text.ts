/** The start of a text, without half a surrogate pair at its end, which vendors refuse. */
export const cutText = (text: string, length: number): string =>
  text.slice(0, length).replace(/[\ud800-\udbff]$/, '');

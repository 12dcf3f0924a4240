/** Characters in a call's context, a typed turn or a tool's result. It fits every vendor, and a data channel. */
export const maxText = 32_000;

/** The start of a text, without half a surrogate pair at its end, which vendors refuse. */
export const cutText = (text: string, length: number): string =>
  text.slice(0, length).replace(/[\ud800-\udbff]$/, '');

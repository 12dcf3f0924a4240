/** Errs on the high side: a token for four ASCII letters or spaces, or for two bytes of anything else. */
export const estimateTokens = (text: string): number => measureText(text).tokens;

/** The estimate and the size in UTF-8, from one pass that copies nothing. */
export function measureText(text: string): { tokens: number; bytes: number } {
  let letters = 0;
  let otherBytes = 0;
  for (let index = 0; index < text.length; index++) {
    const code = text.codePointAt(index)!;
    if (isLetterOrSpace(code)) letters++;
    else otherBytes += bytesOf(code);
    // The second half of a pair has been counted with the first.
    if (code > 0xffff) index++;
  }
  return { tokens: Math.ceil(letters / 4 + otherBytes / 2), bytes: letters + otherBytes };
}

function isLetterOrSpace(code: number): boolean {
  const isUpperCase = code >= 0x41 && code <= 0x5a;
  const isLowerCase = code >= 0x61 && code <= 0x7a;
  return isUpperCase || isLowerCase || code === 0x20;
}

function bytesOf(code: number): number {
  if (code < 0x80) return 1;
  if (code < 0x800) return 2;
  return code <= 0xffff ? 3 : 4;
}

/**
 * Some input makes the lexer scan the same text again and again. This counts the characters that it
 * may have scanned, and throws when they are out of all proportion. Unlike a deadline, it gives the
 * same answer on every machine.
 */
export function createBudget(length: number, passes: number): (characters: number) => void {
  let left = (length + 1000) * passes;
  return (characters) => {
    left -= characters;
    if (left < 0) throw new RangeError('This Markdown is too tangled to parse.');
  };
}

/** Source that is shown as it was written. */
export const literal = (raw: string) => ({ type: 'literal', raw });

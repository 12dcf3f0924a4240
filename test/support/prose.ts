const sentence = 'The quick brown fox jumps over the lazy dog and runs far away. ';

/** Text that the simulator counts as so many tokens, at four bytes each. */
export const prose = (tokens: number) =>
  sentence.repeat(Math.ceil((tokens * 4) / sentence.length)).slice(0, tokens * 4);

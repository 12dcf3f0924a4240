import type { Dialect, Mint } from '../dialect.js';

/** A function, since a bundler keeps a spread at the top level even where nothing uses it. */
export const withMint = (dialect: Dialect, mint: Mint): Dialect => ({ ...dialect, mint });

import type { Caller } from './context.js';

/** The caller, and the guest that they were in this browser, whose conversations they take over on signing in. */
export const selvesOf = (caller: Caller): Caller[] =>
  caller.guestKey ? [caller, { ...caller, key: caller.guestKey }] : [caller];

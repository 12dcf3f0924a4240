import { LlmError } from '../../core/errors.js';

/** Nine letters and digits that stand for a text. Every vendor takes that as a call's id. */
export function digest(text: string): string {
  let hash = 0;
  // The modulus is a prime small enough for the product to stay exact.
  for (const character of text) hash = (hash * 251 + character.codePointAt(0)!) % 35_184_372_088_777;
  return hash.toString(36).padStart(9, '0');
}

/** The name itself where every vendor takes it, else an alias that is the same in every request. */
export const portableName = (name: string): string =>
  /^[a-z_][\w-]{0,63}$/i.test(name) ? name : `_${name.replace(/[^\w-]/g, '_').slice(0, 53)}_${digest(name)}`;

/** With a pattern that no stand-in fits, `claimId` would search for ever. */
export function checkCallId(pattern: RegExp): RegExp {
  const standIns = Array.from({ length: 100 }, (_, index) => digest(`${index} of a hundred stand-ins`));
  if (standIns.some((id) => id.search(pattern) >= 0)) return pattern;
  throw new LlmError('invalid_request', 'callId must take nine letters and digits.');
}

/** Adds `id` to `used`, or a stand-in where it is taken or does not fit the pattern. */
export function claimId(used: Set<string>, id: string, pattern: RegExp): string {
  for (let attempt = 0; used.has(id) || id.search(pattern) < 0; attempt++) {
    id = digest(`${id} ${used.size} ${attempt}`);
  }
  used.add(id);
  return id;
}

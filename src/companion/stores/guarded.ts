import { LlmError } from '../../core/errors.js';
import { isObject } from '../../core/json.js';
import { Refusal } from '../refusal.js';
import type { CompanionStore } from './store.js';

/** Begins every key, and stands for the form of its value too. A later release must still read these. */
export const keyVersion = 'v1:';

/** An attachment, or a count of attachments' bytes. To lose one costs only an upload. */
export const isAboutAttachments = (key: string): boolean => key.startsWith(`${keyVersion}attachment`);

/** A full disk stays full, so its refusal names no wait, and a page does not keep its visitor waiting for it. */
const lastingFailures: unknown[] = ['ENOSPC', 'EDQUOT', 'EFBIG', 'EROFS'];

/** Without its counters, nothing bounds the bill. */
function unavailable(cause: unknown): Error {
  const systemError = cause instanceof LlmError ? cause.cause : cause;
  const isLasting = isObject(systemError) && lastingFailures.includes(systemError.code);
  const retryAfter = isLasting ? undefined : 5000;
  return new Refusal(503, 'storage', 'The assistant is unavailable just now.', { retryAfter, cause });
}

/** The owner's store as a companion uses it: with a version on each key, and failures that `toError` words. */
export function guardStore(store: CompanionStore, toError = unavailable): CompanionStore {
  async function guard<Result>(operation: () => Promise<Result>): Promise<Result> {
    try {
      return await operation();
    } catch (cause) {
      throw toError(cause);
    }
  }
  const plain = (key: string) => key.slice(keyVersion.length);
  return {
    get: (key) => guard(() => store.get(keyVersion + key)),
    set: (key, value, options) => guard(() => store.set(keyVersion + key, value, options)),
    delete: (key) => guard(() => store.delete(keyVersion + key)),
    keys: (prefix) => guard(async () => (await store.keys(keyVersion + prefix)).map(plain)),
    add: (changes) =>
      guard(async () => {
        const full = await store.add(changes.map((change) => ({ ...change, key: keyVersion + change.key })));
        return full && { ...full, key: plain(full.key) };
      }),
  };
}

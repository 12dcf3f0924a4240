import { LlmError } from '../../src/index.js';

/** Whether an element with this `storage` may write to disk. */
export const allowsDisk = (storage?: string): boolean => !storage || storage === 'indexeddb';

/** A misspelt `memory` must not pass for the default. */
export function checkStorage(storage?: string): void {
  if (!allowsDisk(storage) && storage !== 'memory')
    throw new LlmError('invalid_request', `storage is "indexeddb" or "memory", not "${storage}".`);
}

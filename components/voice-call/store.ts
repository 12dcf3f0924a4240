import { indexedDbCallStore, type CallStore } from '../../src/conversation/index.js';
import { allowsDisk } from '../shared/storage-setting.js';
import type { CallSettings } from './types.js';

let shared: CallStore | undefined;

/** Where an element keeps its records, if anywhere. */
export function storeOf({
  storage,
  options,
}: Pick<CallSettings, 'storage' | 'options'>): CallStore | undefined {
  if (options?.store) return options.store;
  if (!allowsDisk(storage)) return undefined;
  return (shared ??= indexedDbCallStore());
}

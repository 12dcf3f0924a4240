import { indexedDbCallStore } from '../../src/storage/calls/store.js';
import type { CallStore } from '../../src/storage/calls/types.js';
import { allowsDisk } from '../shared/storage-setting.js';
import type { CallSettings } from './types.js';

let shared: CallStore | undefined;

/** Where an element keeps its records, if anywhere. */
export const storeOf = ({ storage, options }: Pick<CallSettings, 'storage' | 'options'>) =>
  options?.store ?? (allowsDisk(storage) ? (shared ??= indexedDbCallStore()) : undefined);

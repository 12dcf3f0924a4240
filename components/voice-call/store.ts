import { indexedDbCallStore, ownerOf, type CallStore } from '../../src/conversation/index.js';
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

/** Whose records an element's calls are. `identity` is that of a user whom a companion has named. */
export function recordOwner(settings: CallSettings, identity?: string): string {
  const { agent = '', storage } = settings;
  const named = namedOwner(settings);
  if (named !== undefined) return named;
  return identity ? ownerOf(identity, agent, { remembers: allowsDisk(storage) }) : agent;
}

/** An owner that the page names stands, whoever is signed in. */
export const namedOwner = ({ options, owner }: CallSettings): string | undefined => options?.owner ?? owner;

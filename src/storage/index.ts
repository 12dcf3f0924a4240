export { openConversation } from './conversation/conversation.js';
export { indexedDbStore, memoryStore } from './conversation/store.js';
export type * from './conversation/types.js';
export type { DatabaseOptions } from './database/indexed.js';

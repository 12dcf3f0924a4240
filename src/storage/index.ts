export { indexedDbCache, memoryCache, type ResponseCache } from './cache/cache.js';
export { indexedDbCallStore, memoryCallStore } from './calls/store.js';
export type { CallRecord, CallStore } from './calls/types.js';
export { openConversation } from './conversation/conversation.js';
export { exportConversation, exportMarkdown } from './conversation/export.js';
export { importConversation } from './conversation/import.js';
export { searchConversations, type SearchHit } from './conversation/search.js';
export { indexedDbStore, memoryStore } from './conversation/store.js';
export type {
  Conversation,
  ConversationInfo,
  ConversationMessage,
  ConversationOptions,
  ConversationSnapshot,
  ConversationStore,
  StoreChange,
  StoredMessage,
} from './conversation/types.js';
export { indexedDbRecords, memoryRecords } from './records/records.js';
export type {
  RecordedFile,
  Records,
  RecordSpan,
  RunRecord,
  RunSummary,
  StepRecord,
  ToolCallRecord,
} from './records/types.js';

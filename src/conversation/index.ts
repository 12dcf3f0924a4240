export { indexedDbCache, memoryCache, type ResponseCache } from '../storage/cache/cache.js';
export { indexedDbCallStore, memoryCallStore } from '../storage/calls/store.js';
export type { CallRecord, CallStore } from '../storage/calls/types.js';
export { isContinuePrompt } from './continue-prompt.js';
export { openConversation } from './conversation.js';
export { exportConversation, exportMarkdown } from './export.js';
export { importConversation } from './import.js';
export { modelView, type ModelView, type Sight } from './model-view.js';
export { searchConversations, type SearchHit } from './search.js';
export {
  createThreads,
  type Threads,
  type ThreadSettings,
  type ThreadsOptions,
  type ThreadsSnapshot,
} from './threads.js';
export { followUser, type FollowUserOptions } from './user/follow-user.js';
export { forgetUser, type ForgetOptions } from './user/forget.js';
export { whenToFollow } from './user/login-note.js';
export { ownerOf } from './user/owners.js';
export type { CheckOptions, ThreadSource, UserFollower } from './user/types.js';
export { indexedDbStore, memoryStore } from '../storage/conversations/store.js';
export type { StoredCut, StoredSummary } from '../storage/conversations/cut.js';
export type {
  ActiveCall,
  ConversationInfo,
  ConversationStore,
  ListOptions,
  MessageRef,
  MessageState,
  QueuedMessage,
  StoreChange,
  StoredMessage,
} from '../storage/conversations/types.js';
export type {
  Conversation,
  ConversationMessage,
  ConversationOptions,
  ConversationSnapshot,
} from './types.js';
export { indexedDbRecords, memoryRecords } from '../storage/records/records.js';
export type {
  RecordedFile,
  Records,
  RecordSpan,
  RunRecord,
  RunSummary,
  StepRecord,
  ToolCallRecord,
} from '../storage/records/types.js';
export { callsInDoubt } from './doubts.js';
export { waysOn, whyUnfinished, type Unfinished, type WaysOn } from './ways-on.js';

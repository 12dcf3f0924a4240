export { createCompanion, type Companion } from './companion.js';
export type { CompanionLimits } from './limits.js';
export type {
  BudgetWarning,
  CompanionOptions,
  CompanionUser,
  HttpMiddleware,
  RequestLog,
  UsageReport,
} from './options.js';
export type { MemoryStoreOptions } from './stores/bounded-entries.js';
export { memoryStore } from './stores/memory.js';
export type { CompanionStore, CounterChange, FullCounter } from './stores/store.js';
export type { CallQuery, CallRecord } from '../storage/calls/types.js';
export type { CompanionCallEvent, CompanionCalls, CompanionVoiceOptions } from './voice/types.js';

import {
  openCalls,
  partsOf,
  type Citation,
  type Message,
  type ProviderToolCall,
  type ToolCall,
} from './messages.js';
import type { Usage } from './usage.js';

export type StopReason =
  | 'stop'
  | 'max_tokens'
  | 'tool_calls'
  | 'content_filter'
  | 'max_steps'
  | 'approval'
  | 'other';

/** How a model's message ended. */
export interface Completion {
  stopReason: StopReason;
  usage: Usage;
  citations: Citation[];
  /** Settings that could not be honoured, in plain words. */
  warnings: string[];
  /** The vendor's own form of the answer. It can echo instructions, so a companion never passes it on. */
  raw?: unknown;
  /** The answer as a value, where it was checked against a schema. */
  structured?: unknown;
  /** Why the answer breaks the schema or the tool choice. The loop sends this back, once. */
  correction?: string;
}

/** One answer from a model: a provider's events, collected. */
export interface Step extends Completion {
  message: Message;
  provider: string;
  model: string;
  cached: boolean;
}

/** The result of a run, as plain data. What is not summed comes from the last step. */
export interface Reply<Structured = unknown, Call = ToolCall> {
  text: string;
  reasoning: string;
  toolCalls: Call[];
  providerToolCalls: ProviderToolCall[];
  /** What this turn's tools cited, in the order of their numbers, and then what the vendor cited in any step. */
  citations: Citation[];
  stopReason: StopReason;
  /** Summed over all steps. */
  usage: Usage;
  /** Absent without a schema, and where the run paused for a tool or an approval. */
  structured: Structured;
  /** The messages that this run added. */
  messages: Message[];
  steps: Step[];
  provider: string;
  model: string;
  warnings: string[];
  /** Every step came from the cache. */
  cached: boolean;
  raw?: unknown;
}

/** Whether a ceiling or a filter ended the answer. Its calls may be half written, so they never run. */
export const wasCut = ({ stopReason }: { stopReason: StopReason }): boolean =>
  stopReason === 'max_tokens' || stopReason === 'content_filter';

/** A provider may answer its own calls in the same message. That is a final answer, unless it says that it stopped for them. */
export function stopsForCalls({ message, stopReason }: Step): boolean {
  if (openCalls([message]).length) return true;
  return stopReason === 'tool_calls' && partsOf(message.parts, 'tool-call').length > 0;
}

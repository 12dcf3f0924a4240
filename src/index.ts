export type { AgentSource } from './client/agent-registry.js';
export { agentTool } from './client/agent-tool.js';
export { defineAgent, type Agent, type ApprovalHandler, type RunRequest } from './client/agent.js';
export type { Chat } from './client/chat.js';
export { createChat, createClient, type Client, type ClientOptions } from './client/client.js';
export type { Fees, Price, Prices } from './client/cost/prices.js';
export { lazyChat } from './client/lazy-chat.js';
export { trimHistory, type TrimOptions } from './client/history/trim.js';
export type {
  AgentContext,
  BaseContext,
  EarlierSteps,
  Method,
  Middleware,
  Next,
  ProviderContext,
  ProviderResult,
  StepContext,
  ToolCallContext,
} from './client/middleware.js';
export { afterReply } from './client/middleware/after-reply.js';
export { listMiddleware, type ActiveMiddleware } from './client/middleware/list.js';
export { logger, type LogEntry } from './client/middleware/logger.js';
export { rateLimit } from './client/middleware/rate-limit.js';
export { trackCost, type CostTracker } from './client/middleware/track-cost.js';
export { trimming } from './client/middleware/trimming.js';
export type { ModelRef } from './client/models.js';
export { finishedReply } from './client/reply.js';
export { runChat, type Run } from './client/run.js';
export { splitMessage } from './client/split-message.js';
export {
  tool,
  ToolError,
  type Meta,
  type Tool,
  type ToolContext,
  type ToolDefinition,
  type Tools,
  type ToolSource,
  type ToolSourceContext,
} from './client/tool.js';
export { LlmError, type ErrorCode } from './core/errors.js';
export type { ChatEvent, OutputEvent, ProviderEvent } from './core/events.js';
export type { HistoryOptions, HistorySetting, Overflow } from './core/history.js';
export type { JsonObject, JsonSchema } from './core/json.js';
export { limits } from './core/limits.js';
export { toMediaPart, type MediaInput } from './core/media.js';
export { partsOf, textOf } from './core/messages.js';
export type {
  Citation,
  MediaPart,
  Message,
  Part,
  ProviderToolCall,
  ProviderToolPart,
  ReasoningPart,
  Role,
  TextPart,
  ToolCall,
  ToolCallPart,
  ToolOutcome,
  ToolResultPart,
} from './core/messages.js';
export type {
  CallOptions,
  Connection,
  ModelRequest,
  Provider,
  ProviderRequest,
  ProviderTool,
  ReasoningEffort,
  Remote,
  RemoteSettings,
  RemoteToolOptions,
  SourceNumbering,
  Timeout,
  ToolChoice,
  ToolSpec,
  Variables,
} from './core/provider.js';
export type { Reply, Step, StopReason } from './core/reply.js';
export { decodeText } from './core/text-file.js';
export { outcomeOf } from './core/tool-outcome.js';
export type { Usage } from './core/usage.js';
export type { VoiceSettings } from './core/voice-settings.js';
export { jsonSchema } from './schema/json-schema.js';
export type { Schema } from './schema/standard.js';

import type { MaybePromise } from '../core/async.js';
import { LlmError } from '../core/errors.js';
import type { ChatEvent } from '../core/events.js';
import type { HistorySetting } from '../core/history.js';
import { merge, type JsonObject } from '../core/json.js';
import type { Message, ToolCallPart } from '../core/messages.js';
import type { ModelRequest, Variables } from '../core/provider.js';
import type { Reply } from '../core/reply.js';
import type { VoiceSettings } from '../core/voice-settings.js';
import type { Schema } from '../schema/standard.js';
import type { Client } from './client.js';
import type { BaseContext, Middleware } from './middleware.js';
import type { ModelRef } from './models.js';
import type { Meta, ToolContext, Tools, ToolSource } from './tool.js';

type SharedWithModel =
  | 'providerTools'
  | 'toolChoice'
  | 'temperature'
  | 'maxTokens'
  | 'reasoning'
  | 'providerOptions';

export interface Agent<Set extends Tools = Tools, Output = unknown> extends Pick<
  ModelRequest,
  SharedWithModel
> {
  /** What `llm.agent()` finds it by. By default, its key in `agents` or its file's name. */
  key?: string;
  /** Fills `{NAME}` in the instructions. */
  name?: string;
  /** What it is for, as told to a model that has it as a tool. */
  description?: string;
  model?: ModelRef;
  /** Asked in turn when a model fails before any output. */
  fallback?: ModelRef | ModelRef[];
  instructions?: string;
  variables?: Variables;
  tools?: Set;
  toolSources?: ToolSource[];
  schema?: Schema<Output>;
  schemaName?: string;
  schemaDescription?: string;
  /** Asks the vendor to cache the prompt. By default it is on in a conversation, with tools and on a companion. */
  promptCache?: boolean;
  maxSteps?: number;
  /** How a conversation fits its messages to the model. It is on by default, and `false` sends everything. */
  history?: HistorySetting;
  /** Run one step's calls at once. */
  concurrent?: boolean;
  voice?: VoiceSettings;
  meta?: Meta;
  middleware?: Middleware[];
  onToolError?: (error: unknown, context: ToolContext) => unknown;
  /** On a companion: the variables that a browser may set. */
  publicVariables?: string[];
  /** On a companion: what a browser may not send. */
  forbid?: ('tools' | 'schema' | 'toolChoice')[];
}

/** True runs the call and false declines it. Anything else leaves it open, and the run ends with `approval`. */
export type ApprovalHandler = (call: ToolCallPart, context: BaseContext) => MaybePromise<boolean | undefined>;

export type Listener = (event: ChatEvent) => unknown;

/** An agent's settings with the builder's on top, its variables filled in and its media read. */
export interface RunRequest extends Agent {
  messages: Message[];
  approve?: ApprovalHandler;
  feedback?: (reply: Reply) => MaybePromise<string | undefined | void>;
  feedbackRetries?: number;
  cache?: boolean;
  resumeId?: string;
  conversationId?: string;
}

/** What a builder has been told. */
export interface ChatSettings extends Omit<Partial<RunRequest>, 'messages'> {
  agent?: () => MaybePromise<Agent>;
  /** A function where media must be read first. */
  messages?: (Message | (() => Promise<Message>))[];
  listeners?: Listener[];
}

/** Declares an agent, and keeps the types of its tools and schema. */
export const defineAgent = <Set extends Tools = Record<never, never>, Output = undefined>(
  agent: Agent<Set, Output>,
): Agent<Set, Output> => agent;

const added = ['messages', 'listeners', 'middleware', 'providerTools', 'toolSources'];
const merged = ['tools', 'variables', 'meta', 'voice'];

/** Lists add up and maps merge; any other setting is replaced. */
export function mergeSettings(base: ChatSettings, changes: ChatSettings): ChatSettings {
  const result: Record<string, unknown> = { ...base };
  // A name and a description belong to the schema that is being replaced.
  if (changes.schema) result.schemaName = result.schemaDescription = undefined;
  for (const [key, value] of Object.entries(changes) as [string, unknown][]) {
    if (value == null) continue;
    const old = result[key] as object;
    if (added.includes(key)) result[key] = [old ?? [], value].flat();
    else if (key === 'providerOptions') result[key] = merge(old, value as JsonObject);
    else if (merged.includes(key)) result[key] = { ...old, ...value };
    else result[key] = value;
  }
  return result;
}

export async function resolveRequest(client: Client, { agent, ...own }: ChatSettings): Promise<RunRequest> {
  const inherited = mergeSettings({ variables: client.options.variables }, (await agent?.()) ?? {});
  const { messages = [], listeners: _listeners, ...settings } = mergeSettings(inherited, own);
  checkCount('maxSteps', settings.maxSteps);
  checkCount('maxTokens', settings.maxTokens);
  // JSON would turn NaN into null, which vendors take as their default.
  if (Number.isNaN(settings.temperature))
    throw new LlmError('invalid_request', 'temperature must be a number.');
  return {
    ...settings,
    instructions: fillVariables(settings.instructions, settings),
    messages: await Promise.all(messages.map(readMessage)),
  };
}

function checkCount(name: string, value = 1): void {
  if (!Number.isInteger(value) || value < 1)
    throw new LlmError('invalid_request', `${name} must be a whole number above 0, not ${value}.`);
}

/** A history often comes from storage or another library, where no type has checked it. */
async function readMessage(message: Message | (() => Promise<Message>), index: number): Promise<Message> {
  if (typeof message === 'function') return message();
  const hasRole = ['system', 'developer', 'user', 'assistant', 'tool'].includes(message?.role);
  if (hasRole && Array.isArray(message.parts)) return message;
  throw new LlmError(
    'invalid_request',
    `Message ${index} must be like { role: 'user', parts: [{ type: 'text', text }] }.`,
  );
}

/** One pass, so a value that holds braces is never expanded. Braces that name nothing stay. */
export function fillVariables(text: string | undefined, { name, key, variables }: Agent): string | undefined {
  const values = new Map(Object.entries({ ...variables, NAME: name ?? variables?.NAME ?? key }));
  return text?.replace(/\{([^{}]+)\}/g, (whole, variable: string) => String(values.get(variable) ?? whole));
}

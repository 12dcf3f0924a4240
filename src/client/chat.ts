import type { MaybePromise } from '../core/async.js';
import { LlmError } from '../core/errors.js';
import type { HistorySetting } from '../core/history.js';
import type { JsonObject } from '../core/json.js';
import { toMediaPart, type MediaInput } from '../core/media.js';
import { partsOf, textMessage, textPart, type Message, type Part, type ToolCall } from '../core/messages.js';
import type { ProviderTool, ReasoningEffort, ToolChoice, Variables } from '../core/provider.js';
import type { Reply } from '../core/reply.js';
import type { VoiceSettings } from '../core/voice-settings.js';
import type { Schema } from '../schema/standard.js';
import {
  mergeSettings,
  type Agent,
  type ApprovalHandler,
  type ChatSettings,
  type Listener,
} from './agent.js';
import type { Client } from './client.js';
import { EventQueue } from './event-queue.js';
import type { Middleware } from './middleware.js';
import type { ModelRef } from './models.js';
import type { Run, RunChat, RunOptions } from './run.js';
import { toToolResult } from './tool-result.js';
import type { CallOf, Meta, Tools, ToolSource } from './tool.js';

/** A request under construction. Every method gives a new one, so any can be kept and shared. */
export class Chat<out Call extends ToolCall = ToolCall, out Output = unknown> {
  declare readonly client: Client;
  /** What it has been told, apart from its agent's settings. Read it, and change it through the methods. */
  declare readonly settings: ChatSettings;
  readonly #run: RunChat;

  /** @internal */
  constructor(client: Client, settings: ChatSettings, run: RunChat) {
    this.client = client;
    this.settings = settings;
    this.#run = run;
  }

  #with<Next = this>(changes: ChatSettings): Next {
    return new Chat(this.client, mergeSettings(this.settings, changes), this.#run) as Next;
  }

  system(text: string): this {
    return this.messages([textMessage('system', text)]);
  }

  developer(text: string): this {
    return this.messages([textMessage('developer', text)]);
  }

  user(text: string, ...media: MediaInput[]): this {
    if (typeof text !== 'string') throw new LlmError('invalid_request', 'user() takes text, then any media.');
    const read = async (): Promise<Message> => ({
      role: 'user',
      parts: [...textParts(text), ...(await Promise.all(media.map(toMediaPart)))],
    });
    return this.#with({ messages: [media.length ? read : textMessage('user', text)] });
  }

  assistant(text: string, { toolCalls = [] }: { toolCalls?: readonly ToolCall[] } = {}): this {
    const calls = toolCalls.map((call): Part => ({ type: 'tool-call', ...call }));
    return this.messages([{ role: 'assistant', parts: [...textParts(text), ...calls] }]);
  }

  /** Answers a call. The value may be anything that a tool may return. */
  toolResult(callId: string, value: unknown): this {
    const hasCall = this.settings.messages?.some(
      (each) => 'parts' in each && partsOf(each.parts, 'tool-call').some(({ id }) => id === callId),
    );
    if (!hasCall) {
      throw new LlmError(
        'invalid_request',
        `There is no call "${callId}". Add messages(reply.messages) first.`,
      );
    }
    const read = async (): Promise<Message> => ({ role: 'tool', parts: [await toToolResult(callId, value)] });
    return this.#with({ messages: [read] });
  }

  /** Adds messages. Where the last ones leave calls open, the run begins by answering them. */
  messages(list: readonly Message[]): this {
    return this.#with({ messages: [...list] });
  }

  /** Replaces the agent's instructions. */
  instructions(instructions: string): this {
    return this.#with({ instructions });
  }

  variables(variables: Variables): this {
    return this.#with({ variables });
  }

  model(model: ModelRef): this {
    return this.#with({ model });
  }

  fallback(...fallback: ModelRef[]): this {
    return this.#with({ fallback });
  }

  temperature(temperature: number): this {
    return this.#with({ temperature });
  }

  maxTokens(maxTokens: number): this {
    return this.#with({ maxTokens });
  }

  reasoning(reasoning: ReasoningEffort): this {
    return this.#with({ reasoning });
  }

  /** Asks the vendor to cache the prompt, or not to. For the cache of answers, see `cache`. */
  promptCache(promptCache = true): this {
    return this.#with({ promptCache });
  }

  /** By provider id: fields to merge into that vendor's request body. */
  providerOptions(providerOptions: Record<string, JsonObject>): this {
    return this.#with({ providerOptions });
  }

  voice(voice: VoiceSettings): this {
    return this.#with({ voice });
  }

  /** Adds tools. One with a name already in use replaces the earlier one. */
  tools<Added extends Tools, Earlier extends ToolCall>(
    this: Chat<Earlier, Output>,
    tools: Added,
  ): Chat<WithTools<Earlier, Added>, Output> {
    return this.#with({ tools });
  }

  /** Adds sources of tools, which are asked at each step. A tool given by name wins over a source's. */
  toolSources(...sources: (ToolSource | readonly ToolSource[])[]): this {
    return this.#with({ toolSources: sources.flat() });
  }

  providerTools(...tools: (ProviderTool | readonly ProviderTool[])[]): this {
    return this.#with({ providerTools: tools.flat() });
  }

  /** `required` and a named tool hold for the first step only. */
  toolChoice(toolChoice: ToolChoice): this {
    return this.#with({ toolChoice });
  }

  maxSteps(maxSteps: number): this {
    return this.#with({ maxSteps });
  }

  /** How a conversation on this chat fits its messages to the model. For a bare `send()`, use `trimming()`. */
  history(history: HistorySetting): this {
    return this.#with({ history });
  }

  concurrent(concurrent = true): this {
    return this.#with({ concurrent });
  }

  approve(approve: ApprovalHandler): this {
    return this.#with({ approve });
  }

  onToolError(onToolError: Agent['onToolError']): this {
    return this.#with({ onToolError });
  }

  schema<Value>(
    schema: Schema<Value>,
    options: { name?: string; description?: string } = {},
  ): Chat<Call, Value> {
    return this.#with({ schema, schemaName: options.name, schemaDescription: options.description });
  }

  /** Return a correction to reject a final answer. After `maxRetries` of them (2), the run fails. */
  feedback(
    check: (reply: Reply<Output>) => MaybePromise<string | undefined | void>,
    { maxRetries }: { maxRetries?: number } = {},
  ): this {
    return this.#with({ feedback: check as ChatSettings['feedback'], feedbackRetries: maxRetries });
  }

  meta(meta: Meta): this {
    return this.#with({ meta });
  }

  /** Names the conversation for tools, middleware, providers and records. A conversation sets it itself. */
  conversationId(conversationId: string): this {
    return this.#with({ conversationId });
  }

  cache(cache: boolean): this {
    return this.#with({ cache });
  }

  /** Picks up a message that a companion is still writing, by the `resumeId` of its `message-start`. */
  resume(resumeId: string): this {
    return this.#with({ resumeId });
  }

  use(...middleware: Middleware[]): this {
    return this.#with({ middleware });
  }

  /** Hears every event, of `send()` too. A listener that throws rejects the run. */
  on(listener: Listener): this {
    return this.#with({ listeners: [listener] });
  }

  send({ signal }: RunOptions = {}): Promise<Reply<Output, Call>> {
    return this.#run(this, { signal }) as Promise<Reply<Output, Call>>;
  }

  stream({ signal }: RunOptions = {}): Run<Reply<Output, Call>> {
    const controller = new AbortController();
    const abort = () => controller.abort();
    const queue = new EventQueue(abort);
    const reply = this.#run(this, { signal, controller, reader: queue }) as Promise<Reply<Output, Call>>;
    const end = () => queue.end(reply);
    // Handling the failure here also keeps one that nobody awaits from counting as unhandled.
    reply.then(end, end);
    return { reply, abort, [Symbol.asyncIterator]: () => queue };
  }
}

/** Before any tool is declared a call may be anything; after that, it is one of theirs. */
type WithTools<Call extends ToolCall, Added extends Tools> =
  | CallOf<Added>
  | (string extends Call['name'] ? never : Exclude<Call, { name: keyof Added }>);

const textParts = (text: string): Part[] => (text ? [textPart(text)] : []);

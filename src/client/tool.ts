import type { MaybePromise } from '../core/async.js';
import { LlmError } from '../core/errors.js';
import { isObject, type JsonObject } from '../core/json.js';
import type { ToolCall } from '../core/messages.js';
import type { ToolSpec } from '../core/provider.js';
import { compileSchema } from '../schema/compile.js';
import type { Schema } from '../schema/standard.js';
import type { Source } from '../providers/citations.js';
import type { Client } from './client.js';
import type { BaseContext } from './middleware.js';

/** Values that travel with a run to its middleware and tools. They never reach a model. */
export type Meta = Record<string, unknown>;

export interface ToolContext {
  signal: AbortSignal;
  meta: Meta;
  call: ToolCall;
  /** The client of the run, for a tool that asks a model itself. */
  client: Client;
  conversationId?: string;
  /** Names this one call, for a payment API or a unique column. It and the next two are optional only so that a test can leave them out. */
  idempotencyKey?: string;
  /** Shows a JSON value while the tool runs. */
  progress?: (value: unknown) => void;
  /** Adds a source to the result, and gives the number by which the tool's text can name it. */
  cite?: (source: Source) => number;
}

/** What a tool gets in a run. */
export type RunningToolContext = ToolContext &
  Required<Pick<ToolContext, 'idempotencyKey' | 'progress' | 'cite'>>;

export interface Tool<Input = unknown> {
  description?: string;
  /** Absent for a tool without arguments. */
  input?: Schema<Input>;
  /** Without it, a call ends the run with `tool_calls` for the caller to answer. */
  run?(this: void, input: Input, context: ToolContext): unknown;
  // Written as a method, so that a tool with any input fits `Tools`.
  needsApproval?: boolean | { ask(input: Input): MaybePromise<boolean> }['ask'];
  /** By vendor: its own declaration of this tool, sent in place of a function. */
  native?: Record<string, JsonObject>;
}

/** What `tool()` takes. Its `run` can rely on all of the context. */
export interface ToolDefinition<Input> extends Omit<Tool<Input>, 'run'> {
  run?(this: void, input: Input, context: RunningToolContext): unknown;
}

export type Tools = Record<string, Tool>;

/** Tools that are found while a run goes on. Whoever made a source closes it. */
export interface ToolSource {
  /** Asked at each step, and in a call at each connection. A failure costs a warning and this source's tools. */
  tools(context: ToolSourceContext): MaybePromise<Tools>;
  close?(): unknown;
}

export interface ToolSourceContext extends BaseContext {
  client: Client;
  step: number;
}

/** The calls that these tools can get, told apart by `name`. */
export type CallOf<Set extends Tools> = [keyof Set] extends [never]
  ? ToolCall
  : {
      [Name in keyof Set & string]: {
        id: string;
        name: Name;
        arguments: Set[Name] extends Tool<infer Input> ? Input : unknown;
      };
    }[keyof Set & string];

/** Declares a tool, and infers the arguments of `run` from `input`. */
export const tool = <Input = Record<string, never>>(definition: ToolDefinition<Input>): Tool<Input> =>
  definition;

/** A failure whose words are meant for the model. It is the only kind whose text leaves a companion. */
export class ToolError extends Error {
  override name = 'ToolError';
  declare code?: string;

  constructor(message: string, options: { code?: string; cause?: unknown } = {}) {
    super(message, options);
    this.code = options.code;
  }
}

export const toolSpecs = (tools: Tools = {}): ToolSpec[] => Object.entries(tools).map(toolSpec);

function toolSpec([name, each]: [string, Tool]): ToolSpec {
  const isFromList = name === '0';
  // Another library's tool would be offered and never run.
  const isOurs: boolean = isObject(each) && !('execute' in each && !each.run);
  if (isFromList || !isOurs)
    throw new LlmError(
      'invalid_request',
      `Tools must be like { name: tool({ input, run }) }: see "${name}".`,
    );
  const { description, input, native } = each;
  const parameters = input
    ? compileSchema(input, `the tool "${name}"`).json
    : { type: 'object', properties: {} };
  return { name, description, parameters, ...(native && { native }) };
}

import { randomId } from '../core/bytes.js';
import { LlmError, throwIfAborted } from '../core/errors.js';
import { partsOf, type Message, type Part } from '../core/messages.js';
import { isForced, type ModelRequest, type Provider, type ToolChoice } from '../core/provider.js';
import type { Step } from '../core/reply.js';
import { sumUsage } from '../core/usage.js';
import { compileSchema, type CompiledSchema } from '../schema/compile.js';
import type { RunRequest } from './agent.js';
import { checkCallCount, checkChoice, checkOutput } from './answer-checks.js';
import { askModels } from './ask-models.js';
import { resolveTargets } from './models.js';
import type { RunLog } from './run-log.js';
import { baseContext, type Scope } from './scope.js';
import { toolSpecs } from './tool.js';
import type { Toolbox } from './toolbox.js';

export interface StepPosition {
  /** Counts from 0. */
  step: number;
  /** The steps of the run before this one. */
  steps: Step[];
  toolbox: Toolbox;
  stream: boolean;
}

export interface TakenStep {
  /** With a `correction` where it breaks the tool choice or the schema. */
  step: Step;
  missedChoice: boolean;
  /** What decides about the step's calls. */
  toolbox: Toolbox;
  /** The provider that answered, whatever fallbacks and middleware made of the first choice. */
  author: Provider;
}

/** Gets one answer from a model, checks it and adds it to the log. The loop and a companion both step this way. */
export async function takeStep(
  scope: Scope,
  request: RunRequest,
  { step: index, steps: earlier, toolbox, stream }: StepPosition,
  log: RunLog,
): Promise<TakenStep> {
  const output = request.schema && compileSchema(request.schema, 'the output');
  const modelRequest = toModelRequest(request, toolbox, output);
  const [target, ...fallback] = resolveTargets(scope.client, request);
  // A companion has tools that are not known here, and checks for itself.
  if (!target.provider.remote) requireChoiceOnOffer(modelRequest);

  const context = {
    ...baseContext(scope),
    ...target,
    request: modelRequest,
    step: index,
    steps: earlier,
    usage: sumUsage(...earlier.map(({ usage }) => usage)),
    emit: log.beginStep(index, output && { isStructured: true, isWrapped: output.isWrapped }),
  };
  const answer = await askModels(scope, context, fallback, stream, request.cache);
  const { message } = answer.step;
  const calls = partsOf(message.parts, 'tool-call');
  checkCallCount(calls.length);

  const { author, offered } = answer;
  const parts = message.parts.map((part) => forLaterRun(part, author, toolbox));
  const warnings = [...toolbox.warnings, ...answer.step.warnings];
  if (request.history) warnings.push('history needs a conversation. Use trimming() or trimHistory().');
  const isStranded = !author.remote && calls.some(({ ticket }) => ticket);
  if (isStranded) warnings.push(`${author.id} has no remote, so its tools cannot run.`);
  let step: Step = { ...answer.step, message: { ...message, parts }, warnings };
  const choiceCorrection = checkChoice(step, request.toolChoice);
  if (choiceCorrection) step = { ...step, correction: choiceCorrection };
  else if (output) step = await checkOutput(step, output);

  throwIfAborted(scope.signal);
  log.addStep(step);
  return { step, missedChoice: choiceCorrection !== undefined, toolbox: { ...toolbox, offered }, author };
}

/** A choice that stayed forced after its call was answered would never let the model finish. */
export function choiceAfter(messages: Message[], choice?: ToolChoice): ToolChoice | undefined {
  const wasAnswered = messages.at(-1)?.role === 'tool';
  return isForced(choice) && wasAnswered ? undefined : choice;
}

function toModelRequest(request: RunRequest, { tools }: Toolbox, output?: CompiledSchema): ModelRequest {
  const { instructions, messages, providerTools, toolChoice, providerOptions } = request;
  const { variables, resumeId, temperature, maxTokens, reasoning } = request;
  const { schemaName: name = 'output', schemaDescription: description } = request;
  const specs = toolSpecs(tools);
  const isSentAgain = request.conversationId !== undefined || specs.length > 0;
  return {
    instructions,
    messages,
    providerTools,
    toolChoice,
    providerOptions,
    variables,
    resumeId,
    temperature,
    maxTokens,
    reasoning,
    schema: output && { name, description, schema: output.json },
    tools: specs,
    promptCache: request.promptCache ?? (isSentAgain || undefined),
  };
}

function requireChoiceOnOffer({ toolChoice, tools = [], providerTools = [] }: ModelRequest): void {
  if (!isForced(toolChoice)) return;
  const isOnOffer =
    typeof toolChoice === 'object'
      ? tools.some(({ name }) => name === toolChoice.name)
      : tools.length + providerTools.length > 0;
  if (!isOnOffer)
    throw new LlmError('invalid_request', `No tool fits toolChoice ${JSON.stringify(toolChoice)}.`);
}

/** A run that goes on after a pause must find the server for a ticket, and give any other tool the same key. */
function forLaterRun(part: Part, author: Provider, { tools }: Toolbox): Part {
  if (part.type !== 'tool-call') return part;
  if (part.ticket) return { ...part, issuer: author.id };
  return tools[part.name]?.needsApproval ? { ...part, idempotencyKey: randomId() } : part;
}

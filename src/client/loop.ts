import { abortable } from '../core/async.js';
import { LlmError, throwIfAborted } from '../core/errors.js';
import { parseJson } from '../core/json.js';
import { partsOf, textOf } from '../core/messages.js';
import { isForced, type ModelRequest, type ToolChoice } from '../core/provider.js';
import type { Reply, Step } from '../core/reply.js';
import { sumUsage } from '../core/usage.js';
import { compileSchema, type CompiledSchema } from '../schema/compile.js';
import type { RunRequest } from './agent.js';
import { resolveModel } from './models.js';
import type { RunLog } from './run-log.js';
import { baseContext, type Scope } from './scope.js';
import { runStep } from './step.js';
import { runToolRound } from './tool-round.js';
import { toolSpecs } from './tool.js';

export const defaultMaxSteps = 10;

/** Asks the model and answers its calls, until it gives a final answer or must wait for the caller. */
export async function runLoop(scope: Scope, asked: RunRequest, log: RunLog, stream: boolean): Promise<Reply> {
  const { client, signal } = scope;
  const target = resolveModel(client, asked.model);
  const { remote } = target.provider;
  const decided = await remote?.settings(signal);
  const request = { ...asked, concurrent: decided?.concurrent ?? asked.concurrent };
  const { messages, relayStep, feedback } = request;
  const maxSteps = decided?.maxSteps ?? request.maxSteps ?? defaultMaxSteps;
  const output = request.schema && compileSchema(request.schema, 'the output');
  const base = toModelRequest(request, output);
  const fallback = [request.fallback ?? []].flat().map((model) => resolveModel(client, model));
  const correctionsLeft = { choice: 1, schema: 1, feedback: request.feedbackRetries ?? 2 };
  let { toolChoice, resumeId } = request;
  // A companion has tools that are not known here, and checks for itself.
  if (!remote && isForced(toolChoice)) {
    const isOnOffer =
      typeof toolChoice === 'object'
        ? request.tools?.[toolChoice.name]
        : (base.tools?.[0] ?? base.providerTools?.[0]);
    if (!isOnOffer)
      throw new LlmError('invalid_request', `No tool fits toolChoice ${JSON.stringify(toolChoice)}.`);
  }
  log.begin(messages, output && { isStructured: true, isWrapped: output.isWrapped });

  for (;;) {
    const calls = relayStep === undefined ? log.beginRound() : [];
    if (calls.length) {
      const isLast = log.steps.length >= maxSteps;
      const pause = await runToolRound(scope, request, calls, log, { step: log.step, remote, isLast });
      if (pause) return log.reply(pause.stopReason, pause.toolCalls);
    }

    const history = [...messages, ...log.messages];
    // A choice that stayed forced after its call was answered would never let the model finish.
    if (isForced(toolChoice) && history.at(-1)?.role === 'tool') toolChoice = undefined;
    log.step = (relayStep ?? 0) + log.steps.length;
    let step = await runStep(
      scope,
      {
        ...baseContext(scope),
        ...target,
        request: { ...base, messages: history, toolChoice, resumeId },
        step: log.step,
        steps: [...log.steps],
        usage: sumUsage(...log.steps.map(({ usage }) => usage)),
        emit: log.emit.bind(log),
      },
      { fallback, stream, cache: request.cache ?? true },
    );
    resumeId = undefined;
    const called = partsOf(step.message.parts, 'tool-call').map((call) => call.name);
    // Asking again would meet the same ceiling or filter, and a cut call must not run.
    const wasCut = step.stopReason === 'max_tokens' || step.stopReason === 'content_filter';
    const missedChoice = !wasCut && checkChoice(toolChoice, called, step);
    if (missedChoice) step = { ...step, correction: missedChoice };
    else if (output && !called.length) step = await checkOutput(step, output);
    throwIfAborted(signal);
    log.addStep(step);
    if (relayStep !== undefined || (wasCut && !step.correction)) return log.reply();
    if (wasCut) {
      throw new LlmError(
        'invalid_output',
        `The model stopped (${step.stopReason}) before its output was valid.`,
      );
    }

    if (called.length && !step.correction) continue;
    const kind = missedChoice ? 'choice' : step.correction ? 'schema' : 'feedback';
    const correction = step.correction ?? (await abortable(feedback?.(log.reply()), signal));
    if (!correction) return log.reply();
    if (!(correctionsLeft[kind]-- > 0))
      throw new LlmError('invalid_output', `The answer was rejected: ${correction}`);
    log.addCorrection(correction);
  }
}

function toModelRequest(request: RunRequest, output?: CompiledSchema): Omit<ModelRequest, 'messages'> {
  const { instructions, providerTools, temperature, maxTokens, reasoning, providerOptions, variables } =
    request;
  const { tools, schemaName: name = 'output', schemaDescription: description } = request;
  return {
    instructions,
    tools: toolSpecs(tools),
    providerTools,
    schema: output && { name, description, schema: output.json },
    temperature,
    maxTokens,
    reasoning,
    providerOptions,
    variables,
  };
}

/** Some models refuse a forced choice and some servers ignore it, so it is checked everywhere. */
function checkChoice(choice: ToolChoice | undefined, called: string[], step: Step): string | undefined {
  if (choice === 'none' && called.length) return 'Answer without calling a tool.';
  if (typeof choice === 'object' && !called.includes(choice.name))
    return `You must call the tool "${choice.name}".`;
  // A provider tool meets the choice too. Some vendors' searches leave only citations.
  const uses = called.length + partsOf(step.message.parts, 'provider-tool').length + step.citations.length;
  return choice === 'required' && !uses ? 'You must call one of the tools.' : undefined;
}

async function checkOutput(step: Step, output: CompiledSchema): Promise<Step> {
  const { parts } = step.message;
  // Commentary can come as a text of its own before the answer, and in the schema's form.
  const json = findJson(textOf(parts)) ?? findJson(textOf(partsOf(parts, 'text').slice(-1)));
  const { value, problem } =
    json === undefined ? { problem: 'it is not a JSON object' } : await output.check(json);
  const correction =
    problem === undefined
      ? undefined
      : `That does not fit the schema: ${problem}. Answer again, with JSON only.`;
  return { ...step, structured: value, correction };
}

/** A model without a native mechanism tends to put a fence or a sentence around the object. */
const findJson = (text: string): unknown =>
  parseJson(text) ?? parseJson(text.slice(text.indexOf('{'), text.lastIndexOf('}') + 1));

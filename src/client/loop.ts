import { abortable } from '../core/async.js';
import { LlmError } from '../core/errors.js';
import type { ToolCallPart } from '../core/messages.js';
import type { Provider } from '../core/provider.js';
import { stopsForCalls, wasCut, type Reply } from '../core/reply.js';
import type { RunRequest } from './agent.js';
import { resolveTargets } from './models.js';
import type { RunLog } from './run-log.js';
import type { Scope } from './scope.js';
import { choiceAfter, takeStep, type TakenStep } from './take-step.js';
import { runToolRound, type Pause } from './tool-round.js';
import { resolveTools } from './toolbox.js';

export const defaultMaxSteps = 10;

/** Asks the model and answers its calls, until it gives a final answer or must wait for the caller. */
export async function runLoop(
  scope: Scope,
  request: RunRequest,
  log: RunLog,
  stream: boolean,
): Promise<Reply> {
  const correctionsLeft = { choice: 1, schema: 1, feedback: request.feedbackRetries ?? 2 };
  let { toolChoice, resumeId } = request;

  function correct(kind: keyof typeof correctionsLeft, correction: string): void {
    const mayCorrect = correctionsLeft[kind] > 0;
    if (!mayCorrect) throw new LlmError('invalid_output', `The answer was rejected: ${correction}`);
    correctionsLeft[kind]--;
    log.addCorrection(correction);
  }

  let pause = await answerLeftOverCalls(scope, request, log);
  while (!pause) {
    const messages = log.history();
    toolChoice = choiceAfter(messages, toolChoice);
    const position = { index: log.steps.length, earlier: [...log.steps], stream };
    const taken = await takeStep(scope, { ...request, messages, toolChoice, resumeId }, position, log);
    const { step } = taken;
    resumeId = undefined;

    // Asking again would meet the same ceiling or filter, and a cut call must not run.
    if (wasCut(step) && step.correction)
      throw new LlmError(
        'invalid_output',
        `The model stopped (${step.stopReason}) before its output was valid.`,
      );
    if (wasCut(step)) break;

    if (step.correction) {
      correct(taken.missedChoice ? 'choice' : 'schema', step.correction);
    } else if (stopsForCalls(step)) {
      pause = await answerCalls(scope, request, log, taken);
    } else {
      const feedback = await abortable(request.feedback?.(log.reply()), scope.signal);
      if (!feedback) break;
      correct('feedback', feedback);
    }
  }
  return log.reply(pause?.stopReason, pause?.toolCalls);
}

/** A history that ends on open calls goes on from a pause. */
async function answerLeftOverCalls(
  scope: Scope,
  request: RunRequest,
  log: RunLog,
): Promise<Pause | undefined> {
  const calls = log.openCalls();
  if (!calls.length) return undefined;
  const { warnings, ...toolbox } = await resolveTools(scope, request, log.step);
  for (const warning of warnings) log.warn(warning);
  return answerCalls(scope, request, log, { toolbox, author: findAuthor(scope, request, calls) });
}

/** A ticket that version 1 stored names no issuer. It is from the first of the run's providers that can take one. */
function findAuthor({ client }: Scope, request: RunRequest, calls: ToolCallPart[]): Provider {
  const providers = resolveTargets(client, request).map(({ provider }) => provider);
  const ticketed = calls.find(({ ticket }) => ticket);
  if (!ticketed) return providers[0]!;
  const issuer = client.options.providers.find(({ id }) => id === ticketed.issuer);
  return issuer ?? providers.find(({ remote }) => remote) ?? providers[0]!;
}

/** Whoever wrote the calls decides about them, so a companion does so as a fallback too. */
async function answerCalls(
  scope: Scope,
  request: RunRequest,
  log: RunLog,
  { toolbox, author: { remote } }: Pick<TakenStep, 'toolbox' | 'author'>,
): Promise<Pause | undefined> {
  const decided = await remote?.settings(scope.signal);
  const maxSteps = decided?.maxSteps ?? request.maxSteps ?? defaultMaxSteps;
  const isLast = log.steps.length >= maxSteps;
  const round = {
    calls: log.beginRound(),
    // A server gives a ticket for each call that it would reject, so the others are for tools that it declared.
    toolbox: remote ? { ...toolbox, leavesUnknown: true } : toolbox,
    remote,
    approve: request.approve,
    isConcurrent: decided?.concurrent ?? request.concurrent ?? false,
    isLast,
  };
  const pause = await runToolRound(scope, round, log);
  return pause ?? (isLast ? { stopReason: 'max_steps', toolCalls: [] } : undefined);
}

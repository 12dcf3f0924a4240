import { abortable } from '../core/async.js';
import { LlmError } from '../core/errors.js';
import { stopsForCalls, wasCut, type Reply } from '../core/reply.js';
import type { RunRequest } from './agent.js';
import { resolveModel } from './models.js';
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
    const index = log.steps.length;
    const toolbox = await resolveTools(scope, request, index);
    const position = { step: index, steps: [...log.steps], toolbox, stream };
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
  return { ...log.reply(), ...pause };
}

/** A history that ends on open calls goes on from a pause. */
async function answerLeftOverCalls(
  scope: Scope,
  request: RunRequest,
  log: RunLog,
): Promise<Pause | undefined> {
  const { client } = scope;
  const calls = log.openCalls();
  if (!calls.length) return undefined;
  const issuer = client.options.providers.find(({ id }) => calls.some((call) => call.issuer === id));
  // A ticket that version 1 stored names no issuer. That release took tickets only from the run's first model.
  const author = issuer ?? resolveModel(client, request.model).provider;
  return answerCalls(scope, request, log, { toolbox: await resolveTools(scope, request, 0), author });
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
  const round = {
    // A server gives a ticket for each call that it would reject, so the others are for tools that it declared.
    toolbox: remote ? { ...toolbox, leavesUnknown: true } : toolbox,
    remote,
    approve: request.approve,
    concurrent: decided?.concurrent ?? request.concurrent,
    isLast: log.steps.length >= maxSteps,
  };
  return runToolRound(scope, round, log);
}

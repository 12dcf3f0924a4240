import type { Client } from '../client/client.js';
import { execute, type Drive } from '../client/run.js';
import { choiceAfter, takeStep, type TakenStep } from '../client/take-step.js';
import type { ChatEvent, MessageStart } from '../core/events.js';
import { partsOf } from '../core/messages.js';
import { compileSchema } from '../schema/compile.js';
import type { MeterNeeds } from './budget/meter.js';
import type { Services } from './context.js';
import { finishStep } from './finish-step.js';
import type { StepPlan } from './plan-step.js';
import { toFrame } from './replies/frames.js';
import type { LiveReply } from './replies/live-reply.js';
import { OutputLimit } from './replies/output-limit.js';
import { turnKey } from './shutdown.js';
import { resolveServerTools } from './tools/server-scope.js';
import { writeMetered } from './write-metered.js';

/** Takes a step and writes it into `reply`. It rejects only before `onBegin`: a later failure is the reply's last event. */
export async function writeStep(
  needs: MeterNeeds & Pick<Services, 'keyring' | 'shutdown'>,
  plan: StepPlan,
  reply: LiveReply,
  onBegin: () => void,
): Promise<void> {
  const { caller, origin, earlier } = plan;
  const { limits, shutdown, report } = needs;
  let start: MessageStart | undefined;
  let hasOutput = false;
  let outputLimit = new OutputLimit(limits.maxOutputTokens);
  let taken: TakenStep | undefined;

  /**
   * The start goes out early, so that a page that is left before the first word has the id. It goes out again for a
   * fallback, and where middleware asks again, so that the page drops the words that it has. */
  function begin(provider?: string, model?: string): void {
    const isAnnounced = start !== undefined && start.provider === provider && start.model === model;
    if (isAnnounced && !hasOutput) return;
    hasOutput = false;
    outputLimit = new OutputLimit(limits.maxOutputTokens);
    start = { type: 'message-start', provider, model, resumeId: plan.id, ...formOf(plan) };
    reply.push(start);
    onBegin();
  }

  function relay(event: ChatEvent): void {
    const { type, blockIndex } = event;
    hasOutput ||= blockIndex >= 0;
    const excess = outputLimit.count('delta' in event ? event.delta : undefined);
    if (excess) return reply.cut(excess);
    if (type === 'text-delta' || type === 'reasoning-delta') {
      reply.push({ type, blockIndex, delta: event.delta });
    } else if (type === 'tool-start' || type === 'tool-input-delta') {
      const { step: _step, ...rest } = event;
      reply.push(rest);
    } else if (type === 'block-stop') {
      reply.push({ type, blockIndex, part: { ...event.part, providerData: undefined } });
    } else if (type === 'message-start') {
      begin(event.provider, event.model);
    }
  }

  const oneStep: Drive = async (scope, request, log) => {
    const { step } = origin;
    const toolbox = await resolveServerTools(scope, request, { step, report, pageNames: plan.pageNames });
    const messages = plan.vet(request.messages, toolbox.tools);
    const toolChoice = choiceAfter(messages, request.toolChoice);
    const position = { step, steps: earlier.steps, toolbox, stream: true };
    taken = await takeStep(scope, { ...request, messages, toolChoice }, position, log);
    return log.reply();
  };

  async function write(client: Client): Promise<string> {
    const pass = { pass: 'step', runId: origin.runId, earlier } as const;
    const result = await execute({ client, settings: plan.settings }, pass, oneStep, {
      signal: reply.signal,
      reader: { push: relay },
    });
    const { event, goesOn } = await finishStep(needs, plan, result, taken);
    // The frame is made here, where a value that JSON cannot carry is a failure like any other.
    const lastFrame = toFrame(event);
    const asksFirst = partsOf(event.message.parts, 'tool-call')[0]?.needsApproval ?? false;
    if (goesOn && !asksFirst) shutdown.expectFollowUp(turnKey(caller, origin.conversationId));
    onBegin();
    return lastFrame;
  }

  await writeMetered(needs, caller, reply, {
    turn: { conversationId: origin.conversationId, turnId: origin.runId },
    onCall({ provider, model }) {
      if (!start) begin(provider.id, model);
    },
    hasBegun: () => start !== undefined,
    write,
  });
}

/** Tells the page that the text is JSON for the agent's own schema. */
function formOf({ agent: { schema }, hasPageSchema }: StepPlan): Partial<MessageStart> {
  if (!schema || hasPageSchema) return {};
  return { isStructured: true, isWrapped: compileSchema(schema, 'the output').isWrapped };
}

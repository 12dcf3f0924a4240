import type { TextCallContext } from '../client/middleware.js';
import { execute } from '../client/run.js';
import type { ChatEvent, MessageStart } from '../core/events.js';
import { textOf, textPart, type Message } from '../core/messages.js';
import type { Reply } from '../core/reply.js';
import type { WireEvent } from '../providers/companion/protocol.js';
import { compileSchema } from '../schema/compile.js';
import { authenticate } from './access.js';
import { readBody } from './body.js';
import { createMeter } from './budget/meter.js';
import { countChatRequest, countOtherRequest, takePlace } from './budget/requests.js';
import type { Caller, Visit } from './context.js';
import { planStep, type StepPlan } from './plan-step.js';
import { badRequest, restarting, toWireError } from './refusal.js';
import { replyKey, requestStop } from './replies/control.js';
import { followReply } from './replies/follow.js';
import { toFrame } from './replies/frames.js';
import { LiveReply } from './replies/live-reply.js';
import { sealPart } from './seals.js';
import { addTicket } from './tools.js';

/** `POST chat`: one step of the loop that runs in the browser. */
export async function startReply(visit: Visit): Promise<Response> {
  const caller = await authenticate(visit);
  if (visit.shutdown.isDraining) throw restarting();
  await countChatRequest(visit, caller);
  const body = await readBody(visit, visit.schemas.chat);
  const plan = await planStep(visit, caller, body);
  const key = replyKey(caller, body.id);
  const reply = await LiveReply.claim(visit, key);
  // A repeat of a request whose answer was lost on the way.
  if (!reply) return followReply(visit, key, 0);

  // The status waits for the budgets, so that their refusal is a real 429.
  await new Promise<void>((onBegin, onRefusal) => {
    const work = writeReply(visit, caller, { ...plan, id: body.id }, reply, onBegin);
    visit.keepAlive(work.catch(onRefusal));
  });
  return reply.read(visit.request, 0);
}

/** `GET chat/:id?after=N`. */
export async function resumeReply(visit: Visit, id: string): Promise<Response> {
  const caller = await authenticate(visit);
  await countOtherRequest(visit, caller);
  const after = new URL(visit.request.url).searchParams.get('after') ?? '0';
  if (!/^\d{1,9}$/.test(after)) throw badRequest('after must be the number of events already read.');
  return followReply(visit, replyKey(caller, id), Number(after));
}

/** `POST chat/:id/stop`, for a reply or a tool's run. It tells nobody whether there was one. */
export async function stopReply(visit: Visit, id: string): Promise<Response> {
  const caller = await authenticate(visit);
  const key = replyKey(caller, id);
  // Stopping saves money, so here no limit and no failing store stands in its way.
  const live = visit.liveReplies.get(key);
  if (live) {
    await live.stop();
  } else {
    await countOtherRequest(visit, caller);
    await requestStop(visit, key);
  }
  return new Response(null, { status: 204 });
}

/** Rejects only with what went wrong before `onBegin`. Later failures are the reply's last event. */
async function writeReply(
  visit: Visit,
  caller: Caller,
  plan: StepPlan & { id: string },
  reply: LiveReply,
  onBegin: () => void,
): Promise<void> {
  let start: MessageStart | undefined;
  let call: TextCallContext | undefined;
  const schema = plan.hasPageSchema ? undefined : plan.agent.schema;

  /** Early, so that a page that is left before the first word has the id. Again only for a fallback. */
  function begin(provider?: string, model?: string): void {
    if (start && start.provider === provider && start.model === model) return;
    const structure = schema && {
      isStructured: true,
      isWrapped: compileSchema(schema, 'the output').isWrapped,
    };
    reply.push((start = { type: 'message-start', provider, model, resumeId: plan.id, ...structure }));
    onBegin();
  }

  function relay(event: ChatEvent): void {
    const { type, blockIndex } = event;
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

  const meter = createMeter(visit, caller, (admitted) => {
    call = admitted;
    if (!start) begin(admitted.provider.id, admitted.model);
  });
  let leavePlace: (() => Promise<unknown>) | undefined;
  let lastFrame = '';
  try {
    leavePlace = await takePlace(visit, caller);
    const result = await execute(
      meter.client,
      plan.settings,
      { stream: true, signal: reply.signal },
      { push: relay },
    );
    // Written out here, where a value that JSON cannot carry is a failure like any other.
    lastFrame = toFrame(await complete(visit, caller, plan, result, call));
    onBegin();
  } catch (error) {
    lastFrame = toFrame({ type: 'error', error: toWireError(reply.cutShort ?? error) });
    if (!start) throw error;
    visit.report(reply.cutShort ?? error);
  } finally {
    // Before the last event, so that the browser's next step finds its place and its tokens free.
    await meter.settled();
    await leavePlace?.();
    await reply.end(lastFrame, { keep: !!start });
  }
}

/** The last event. It leaves out `raw`, which can echo the instructions. */
async function complete(
  visit: Visit,
  caller: Caller,
  { agent, step, warnings, hasPageSchema }: StepPlan,
  reply: Reply,
  call?: TextCallContext,
): Promise<WireEvent> {
  const { stopReason, usage, citations, provider, model } = reply;
  const message: Message = { role: 'assistant', provider, model, ...reply.steps.at(-1)?.message, parts: [] };
  let parts = reply.steps.at(-1)?.message.parts ?? [];
  // Agent middleware may rewrite the text alone.
  if (reply.text !== textOf(parts))
    parts = [textPart(reply.text), ...parts.filter(({ type }) => type !== 'text')];

  const mayRun = !/max_tokens|content_filter/.test(stopReason) && call?.request.toolChoice !== 'none';
  const offered = call ? (call.request.tools ?? []).map(({ name }) => name) : Object.keys(agent.tools ?? {});
  for (const part of parts) {
    const sealed = await sealPart(visit, part, message);
    const needsTicket = sealed.type === 'tool-call' && mayRun;
    message.parts.push(
      needsTicket ? await addTicket(visit, caller, sealed, { agent, step, offered }) : sealed,
    );
  }
  return {
    type: 'message-complete',
    message,
    stopReason,
    usage,
    citations,
    warnings: [...warnings, ...reply.warnings],
    ...(!hasPageSchema && { structured: reply.structured, correction: reply.steps.at(-1)?.correction }),
  };
}

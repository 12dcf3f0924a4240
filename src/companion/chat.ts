import { currentTurn } from '../core/messages.js';
import { authenticate, loadAgent } from './access.js';
import { keepAttachments } from './attachments/keep.js';
import { askForAttachments, restoreAttachments } from './attachments/restore.js';
import { readBody, readSizedBody } from './body.js';
import { accountOf, type Account } from './budget/counters.js';
import { countChatRequest, countOtherRequest } from './budget/requests.js';
import type { Caller, Visit } from './context.js';
import { scopedConversationId } from './page-input.js';
import { planStep } from './plan-step.js';
import { badRequest, Refusal, restarting } from './refusal.js';
import { replyKey, requestStop } from './replies/control.js';
import { followReply, hasReply, requireReply } from './replies/follow.js';
import { LiveReply } from './replies/live-reply.js';
import type { ChatBody } from './schemas.js';
import { turnKey } from './shutdown.js';
import { writeStep } from './write-step.js';
import { planSummary, writeSummary } from './write-summary.js';

/** `POST chat`: one step of the loop that runs in the browser, or a summary for its conversation. */
export async function startReply(visit: Visit): Promise<Response> {
  const caller = await authenticate(visit);
  const account = accountOf(visit, caller);
  let uncount: () => Promise<unknown>;
  try {
    uncount = await countChatRequest(account);
  } catch (refusal) {
    return followDespite(refusal, visit, caller);
  }
  const { body, size } = await readSizedBody(visit, visit.schemas.chat);
  const key = replyKey(caller, body.id);

  const keepUploads = async () => (body.keepAttachments ? keepAttachments(visit, caller, body.messages) : []);

  async function countAsNoStep(): Promise<void> {
    await uncount();
    await countReading(account);
  }

  /** A repeat of a request whose answer was lost on the way asks for no step, and counts as a resumption. */
  async function followFirst(): Promise<Response> {
    await countAsNoStep();
    return followReply(visit, key, 0);
  }

  if (await hasReply(visit, key)) return followFirst();
  const turn = turnKey(caller, await scopedConversationId(caller, body.conversationId));
  const isNewTurn = currentTurn(body.messages).length === 0;
  const isAdmitted = isNewTurn ? !visit.shutdown.isDraining : visit.shutdown.admits(turn);
  if (!isAdmitted) {
    await uncount();
    throw restarting();
  }
  const restored = await restoreAttachments(visit, caller, body.messages, size);
  if ('found' in restored) {
    await countAsNoStep();
    return askForAttachments([...restored.found, ...(await keepUploads())]);
  }
  visit.shutdown.noteFollowUp(turn);
  const response = await beginReply(visit, caller, { ...body, messages: restored.messages });
  if (!response) return followFirst();
  // The model has been asked by now, so the store works while it thinks.
  await keepUploads();
  return response;
}

/** Undefined where another request has just begun this reply. */
async function beginReply(visit: Visit, caller: Caller, body: ChatBody): Promise<Response | undefined> {
  const agent = await loadAgent(visit.options.client, caller.agent);
  const { summaryWindow } = body;
  const plan = summaryWindow
    ? await planSummary(visit, caller, agent, { ...body, summaryWindow })
    : await planStep(visit, caller, agent, body);
  const reply = await LiveReply.claim(visit, replyKey(caller, body.id));
  if (!reply) return undefined;

  // The status waits for the budgets, so that their refusal is a real 429.
  await new Promise<void>((onBegin, onRefusal) => {
    const work =
      'window' in plan ? writeSummary(visit, plan, reply, onBegin) : writeStep(visit, plan, reply, onBegin);
    visit.keepAlive(work.catch(onRefusal));
  });
  return reply.read(visit.request, 0);
}

/** The limit on steps does not hold for a repeat, and only the body tells whether a request is one. */
async function followDespite(refusal: unknown, visit: Visit, caller: Caller): Promise<Response> {
  if (!isOverLimit(refusal)) throw refusal;
  await countOtherRequest(accountOf(visit, caller));
  const { id } = await readBody(visit, visit.schemas.chat);
  const key = replyKey(caller, id);
  if (!(await hasReply(visit, key))) throw refusal;
  return followReply(visit, key, 0);
}

/** `GET chat/:id?after=N`. */
export async function resumeReply(visit: Visit, id: string): Promise<Response> {
  const caller = await authenticate(visit);
  await countReading(accountOf(visit, caller));
  const after = new URL(visit.request.url).searchParams.get('after') ?? '0';
  if (!/^\d{1,9}$/.test(after)) throw badRequest('after must be the number of events already read.');
  const key = replyKey(caller, id);
  await requireReply(visit, key);
  return followReply(visit, key, Number(after));
}

/** A reply that this process holds can be read while the store is down. */
async function countReading(account: Account): Promise<void> {
  await countOtherRequest(account).catch((error: unknown) => {
    if (isOverLimit(error)) throw error;
  });
}

const isOverLimit = (error: unknown) => error instanceof Refusal && error.code === 'rate_limit';

/** `POST chat/:id/stop`, for a reply or a tool's run. It tells nobody whether there was one. */
export async function stopReply(visit: Visit, id: string): Promise<Response> {
  const caller = await authenticate(visit);
  const key = replyKey(caller, id);
  // Stopping saves money, so here no limit and no failing store stands in its way.
  const live = visit.liveReplies.get(key);
  if (live) {
    await live.stop();
  } else {
    await countOtherRequest(accountOf(visit, caller));
    await requestStop(visit, key);
  }
  return new Response(null, { status: 204 });
}

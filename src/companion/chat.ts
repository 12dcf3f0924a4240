import { authenticate, loadAgent } from './access.js';
import { readBody } from './body.js';
import { accountOf } from './budget/counters.js';
import { countChatRequest, countOtherRequest } from './budget/requests.js';
import type { Visit } from './context.js';
import { planStep } from './plan-step.js';
import { badRequest, restarting } from './refusal.js';
import { replyKey, requestStop } from './replies/control.js';
import { followReply } from './replies/follow.js';
import { LiveReply } from './replies/live-reply.js';
import { writeStep } from './write-step.js';

/** `POST chat`: one step of the loop that runs in the browser. */
export async function startReply(visit: Visit): Promise<Response> {
  const caller = await authenticate(visit);
  if (visit.shutdown.isDraining) throw restarting();
  await countChatRequest(accountOf(visit, caller));
  const body = await readBody(visit, visit.schemas.chat);
  const agent = await loadAgent(visit.options.client, caller.agent);
  const plan = await planStep(visit.keyring, caller, agent, body);
  const key = replyKey(caller, body.id);
  const reply = await LiveReply.claim(visit, key);
  // This is a repeat of a request whose answer was lost on the way.
  if (!reply) return followReply(visit, key, 0);

  // The status waits for the budgets, so that their refusal is a real 429.
  await new Promise<void>((onBegin, onRefusal) => {
    const work = writeStep(visit, plan, reply, onBegin);
    visit.keepAlive(work.catch(onRefusal));
  });
  return reply.read(visit.request, 0);
}

/** `GET chat/:id?after=N`. */
export async function resumeReply(visit: Visit, id: string): Promise<Response> {
  const caller = await authenticate(visit);
  await countOtherRequest(accountOf(visit, caller));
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
    await countOtherRequest(accountOf(visit, caller));
    await requestStop(visit, key);
  }
  return new Response(null, { status: 204 });
}

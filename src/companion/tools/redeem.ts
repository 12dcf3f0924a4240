import type { ToolResultPart } from '../../core/messages.js';
import { errorResult, interruptedResult } from '../../core/tool-outcome.js';
import { authenticate, loadAgent } from '../access.js';
import { readBody } from '../body.js';
import { accountOf } from '../budget/counters.js';
import { countOtherRequest } from '../budget/requests.js';
import type { Visit } from '../context.js';
import { restarting } from '../refusal.js';
import { sealResult } from '../seals.js';
import { turnKey } from '../shutdown.js';
import { plainAnswer, ToolFeed } from './feed.js';
import { awaitRun, clockSlack, runOnce, type EndedRun } from './run-once.js';
import { runServerTool } from './run-tool.js';
import { readTicket, runKey, spendTicket, stateOfTicket, type TicketState } from './ticket.js';

const guestWords = 'This call was made before the user signed in, so it was not run. Call it again.';

/** `POST tool`. */
export async function redeemTicket(visit: Visit): Promise<Response> {
  const { keyring, store, shutdown } = visit;
  const caller = await authenticate(visit);
  await countOtherRequest(accountOf(visit, caller));
  const body = await readBody(visit, visit.schemas.tool);
  const { ticket: ticketText, ...call } = body.call;
  const ticket = await readTicket(keyring, caller, call, ticketText);
  const agent = await loadAgent(visit.options.client, caller.agent);
  const turn = turnKey(caller, ticket.conversationId);
  const feed = new ToolFeed();

  async function run() {
    // Whoever used the browser before must not be able to leave a call that runs in the user's name.
    if (ticket.isFromGuest) return errorResult(call.id, guestWords, 'cancelled');
    // With a ticket of version 1, the page has asked whenever that release thought it necessary.
    const { verdict = 'ask' } = ticket;
    const { id: stopId, numbering } = body;
    const terms = { verdict, stopId, numbering, onProgress: feed.onProgress };
    const serverCall = { ...ticket, caller, agent, call: { ...call, idempotencyKey: ticket.id } };
    const outcome = await runServerTool(visit, serverCall, terms);
    if (!outcome.endsRun) shutdown.expectFollowUp(turn);
    return outcome;
  }

  async function begin(): Promise<{ ending: Promise<EndedRun> }> {
    const entry = { key: runKey(ticket), callId: call.id };
    const state = await stateOfTicket(store, ticket);
    if (state === 'begun') return { ending: awaitRun(visit, entry) };
    const left = ticket.expiresAt - Date.now();
    // These get a result and not a refusal, so that the model can tell the visitor, or ask again.
    if (left <= 0) return { ending: Promise.resolve(expiredResult(call.id, state)) };
    if (state === 'forgotten' && body.isRepeat)
      return { ending: Promise.resolve(interruptedResult(call.id, 'lost')) };
    if (!shutdown.admits(turn)) throw restarting();
    return runOnce(
      visit,
      { ...entry, ttl: left + clockSlack, prepare: () => spendTicket(store, ticket) },
      run,
    );
  }

  const { ending } = await begin();
  const sealed = ending.then((ended) => sealResult(keyring, caller, call, ended));
  return body.stream ? feed.stream(visit.request, sealed) : plainAnswer(await sealed, (result) => result);
}

const expiredResult = (callId: string, state: TicketState): ToolResultPart =>
  state === 'unused'
    ? errorResult(callId, 'This call expired before it was begun, so it has had no effect.', 'cancelled')
    : interruptedResult(callId, 'expired');

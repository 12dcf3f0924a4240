import { interruptedResult } from '../../core/tool-outcome.js';
import { authenticate, loadAgent } from '../access.js';
import { readBody } from '../body.js';
import { accountOf } from '../budget/counters.js';
import { countOtherRequest } from '../budget/requests.js';
import type { Visit } from '../context.js';
import { sealResult } from '../seals.js';
import { plainAnswer, ToolFeed } from './feed.js';
import { clockSlack, runOnce, type EndedRun } from './run-once.js';
import { runServerTool } from './run-tool.js';
import { readTicket } from './ticket.js';

/** `POST tool`. */
export async function redeemTicket(visit: Visit): Promise<Response> {
  const { keyring } = visit;
  const caller = await authenticate(visit);
  await countOtherRequest(accountOf(visit, caller));
  const body = await readBody(visit, visit.schemas.tool);
  const { ticket: ticketText, ...call } = body.call;
  const ticket = await readTicket(keyring, caller, call, ticketText);
  const agent = await loadAgent(visit.options.client, caller.agent);
  const feed = new ToolFeed();

  async function begin(): Promise<{ ending: Promise<EndedRun> }> {
    const left = ticket.expiresAt - Date.now();
    // An expired call gets a result and not a refusal, so that the model can ask again.
    if (left <= 0) return { ending: Promise.resolve(interruptedResult(call.id, 'expired')) };
    // With a ticket of version 1, the page has asked whenever that release thought it necessary.
    const { verdict = 'ask' } = ticket;
    const terms = { verdict, stopId: body.id, numbering: body.numbering, onProgress: feed.onProgress };
    const once = { key: `tool:${ticket.id}`, ttl: left + clockSlack, callId: call.id };
    return runOnce(visit, once, () => runServerTool(visit, { ...ticket, caller, agent, call }, terms));
  }

  const { ending } = await begin();
  const sealed = ending.then((ended) => sealResult(keyring, caller, call, ended));
  return body.stream ? feed.stream(visit.request, sealed) : plainAnswer(await sealed, (result) => result);
}

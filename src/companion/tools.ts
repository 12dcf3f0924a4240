import type { Agent } from '../client/agent.js';
import { createScope } from '../client/scope.js';
import { executeCall, prepareCall } from '../client/tool-call.js';
import { ToolError, type Tools } from '../client/tool.js';
import { abortable } from '../core/async.js';
import { randomId } from '../core/bytes.js';
import { type ToolCallPart, type ToolResultPart } from '../core/messages.js';
import { errorResult } from '../core/tool-outcome.js';
import { authenticate, loadAgent } from './access.js';
import { readBody } from './body.js';
import { createMeter } from './budget/meter.js';
import { countOtherRequest } from './budget/requests.js';
import type { Caller, Visit } from './context.js';
import { digest } from './keyring.js';
import { milliseconds } from './limits.js';
import { Refusal } from './refusal.js';
import { pause, readControl, replyKey, repeat } from './replies/control.js';
import { callContent, sealResult } from './seals.js';

interface Ticket {
  id: string;
  /** Of the caller, the agent and the call. */
  digest: string;
  step: number;
  expiresAt: number;
  /** Only where the model called a tool that it was not offered: those that it was. */
  offered?: string[];
}

/** Replicas' clocks differ, and a result must outlast its ticket on all of them. */
export const clockSlack = 60_000;

/** Gives a call that the model has just made its leave to run here, unless it is for the page to answer. */
export async function addTicket(
  { keyring, limits }: Visit,
  caller: Caller,
  call: ToolCallPart,
  { agent, step, offered }: { agent: Agent; step: number; offered: string[] },
): Promise<ToolCallPart> {
  const isOffered = offered.includes(call.name);
  const { tool, error, needsApproval } = await prepareCall(agent.tools, call);
  const isForPage = isOffered ? !tool || !(tool.run || error) : !offered.length;
  if (isForPage) return call;
  const ticket = await keyring.lock('ticket', {
    id: randomId(),
    digest: await digestOf(caller, call),
    step,
    expiresAt: Date.now() + milliseconds(limits.ticketSeconds),
    offered: isOffered ? undefined : offered,
  } satisfies Ticket);
  return { ...call, ticket, ...(isOffered && needsApproval && { needsApproval: true }) };
}

/** `POST tool`. */
export async function redeemTicket(visit: Visit): Promise<Response> {
  const caller = await authenticate(visit);
  await countOtherRequest(visit, caller);
  const body = await readBody(visit, visit.schemas.tool);
  const { ticket: text, providerData: _sealed, ...call } = body.call;
  const ticket = await visit.keyring.unlock<Ticket>('ticket', text);
  if (ticket?.digest !== (await digestOf(caller, call)))
    throw new Refusal(403, 'auth', 'The ticket was not issued for this call and this user.');

  const left = ticket.expiresAt - Date.now();
  const agent = await loadAgent(visit, caller.agent);
  const tools = ticket.offered ? Object.fromEntries(ticket.offered.map((name) => [name, {}])) : agent.tools;
  // A result and not a refusal, so that the model can ask again. A page that was closed during the run comes here too.
  const result =
    left <= 0
      ? errorResult(call.id, 'This call has expired. If it was begun earlier, it may have taken effect.')
      : await runOnce(visit, { key: `tool:${ticket.id}`, ttl: left + clockSlack, callId: call.id }, () =>
          runServerTool(visit, caller, call, { agent, tools, step: ticket.step, stopId: body.id }),
        );
  return Response.json(await sealResult(visit, caller, call, result));
}

/** The first request for `key` runs `work`, even if its connection drops. All others get that result. */
export async function runOnce(
  { store, limits, keepAlive, report, request }: Visit,
  { key, ttl, callId }: { key: string; ttl: number; callId: string },
  work: () => Promise<ToolResultPart>,
): Promise<ToolResultPart> {
  const patience = milliseconds(limits.toolSeconds) + clockSlack;
  if (await store.set(key, JSON.stringify(Date.now() + patience), { ttl: ttl + patience, expected: null })) {
    const run = work().then(async (result) => {
      await store.set(key, JSON.stringify(result), { ttl }).catch(report);
      return result;
    });
    keepAlive(run);
    return run;
  }
  for (; ; await pause()) {
    // A number is the time by which the run that holds the key must have ended.
    const stored = JSON.parse((await store.get(key)) ?? '0') as ToolResultPart | number;
    if (typeof stored === 'object') return stored;
    if (stored < Date.now() || request.signal.aborted)
      return errorResult(callId, 'This call was begun, but its outcome is not known.');
  }
}

export interface ToolRun {
  agent: Agent;
  tools?: Tools;
  step: number;
  /** The id by which `POST chat/:id/stop` ends the run. */
  stopId: string;
  /** A new one by default. */
  runId?: string;
}

/** Runs a call through the tool middleware, on the caller's budget. Every failure is a result. */
export async function runServerTool(
  visit: Visit,
  caller: Caller,
  call: ToolCallPart,
  { agent, tools, step, stopId, runId }: ToolRun,
): Promise<ToolResultPart> {
  const controller = new AbortController();
  const { signal } = controller;
  const deadline = Date.now() + milliseconds(visit.limits.toolSeconds);
  const stopWatching = repeat(async () => {
    if (Date.now() > deadline || visit.shutdown.isOver)
      controller.abort(new DOMException('', 'TimeoutError'));
    else if ((await readControl(visit, replyKey(caller, stopId))) === 'stop') controller.abort();
  }, visit.options.pollInterval);
  try {
    const { client } = createMeter(visit, caller);
    const onToolError: Agent['onToolError'] = (error, context) => {
      // Its words go no further than this, so the owner must hear them.
      if (!(error instanceof ToolError)) visit.report(error);
      return agent.onToolError?.(error, context);
    };
    const scope = createScope(
      client,
      { ...agent, meta: { ...agent.meta, ...caller.meta }, onToolError },
      signal,
    );
    scope.runId = runId ?? scope.runId;
    const run = async () => executeCall(scope, await prepareCall(tools, call), { step, hidesErrors: true });
    return await abortable(run(), signal);
  } catch (error) {
    if (error instanceof ToolError) return errorResult(call.id, error.message);
    visit.report(error);
    return errorResult(
      call.id,
      signal.aborted ? 'The tool was stopped before it gave a result.' : 'The tool failed.',
    );
  } finally {
    await stopWatching();
  }
}

const digestOf = ({ key, agent }: Caller, call: ToolCallPart) => digest([key, agent, callContent(call)]);

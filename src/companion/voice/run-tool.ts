import { prepareCall } from '../../client/tool-call.js';
import { textOf, type ToolCall } from '../../core/messages.js';
import type { RecordedToolCall } from '../../storage/calls/types.js';
import { toRecordedCall } from '../../voice/text-limit.js';
import type { VoiceToolAnswer } from '../../voice/wire.js';
import { loadAgent } from '../access.js';
import { smallBodyBytes } from '../body-memory.js';
import { readBody } from '../body.js';
import type { Visit } from '../context.js';
import { digest } from '../keyring.js';
import { Refusal } from '../refusal.js';
import { clockSlack, runOnce, runServerTool } from '../tools.js';
import type { StoredCall } from './ledger.js';
import { callIsOver, editCall, enterCall, fits, isLive, recordIsFull } from './own-call.js';

/** `POST voice/:id/tool`. The model's frames never pass here, so there is no ticket: the live call stands in for it. */
export async function runCallTool(visit: Visit, id: string): Promise<Response> {
  const { caller, call: stored } = await enterCall(visit, id);
  const { call, isApproved } = await readBody(visit, visit.schemas.callTool, smallBodyBytes);
  if (!isLive(stored)) throw callIsOver();
  const agent = await loadAgent(visit, caller.agent);
  const part = { type: 'tool-call', ...call } as const;
  if (!isApproved && (await prepareCall(agent.tools, part)).needsApproval)
    return Response.json({ needsApproval: true } satisfies VoiceToolAnswer);

  const { now } = await editCall(visit, id, (each) => admit(visit, each, call));
  const once = { key: `call-tool:${id}:${await digest(call.id)}`, callId: call.id };
  const ttl = now.endsAt - Date.now() + clockSlack;
  const result = await runOnce(visit, { ...once, ttl }, async () => {
    visit.keepAlive(visit.calls.ledger.announce({ type: 'tool-call-started', call, record: now.record }));
    const outcome = await runServerTool(visit, caller, part, {
      agent,
      tools: agent.tools,
      step: 0,
      stopId: id,
      runId: id,
    });
    const recorded = toRecordedCall(call, textOf(outcome.parts), outcome.isError);
    await editCall(visit, id, (each) => withCall(each, recorded)).catch(visit.report);
    return outcome;
  });
  return Response.json({ result } satisfies VoiceToolAnswer);
}

function admit(visit: Visit, stored: StoredCall, call: ToolCall): StoredCall {
  if (!isLive(stored)) throw callIsOver();
  if (stored.ran.includes(call.id)) return stored;
  const { toolsPerCall } = visit.limits;
  if (stored.ran.length >= toolsPerCall)
    throw new Refusal(429, 'quota', `A call may run at most ${toolsPerCall} server tools.`);
  const changed = withCall({ ...stored, ran: [...stored.ran, call.id] }, call);
  if (fits(visit, changed)) return changed;
  throw recordIsFull(visit);
}

function withCall(stored: StoredCall, call: RecordedToolCall): StoredCall {
  const byId = new Map([...stored.record.toolCalls, call].map((each) => [each.id, each]));
  return { ...stored, record: { ...stored.record, toolCalls: [...byId.values()] } };
}

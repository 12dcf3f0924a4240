import type { ToolCall, ToolCallPart, ToolResultPart } from '../../core/messages.js';
import { interruptedResult } from '../../core/tool-outcome.js';
import type { RecordedToolCall } from '../../storage/calls/types.js';
import { toRecordedCall } from '../../voice/text-limit.js';
import type { VoiceToolAnswer } from '../../voice/wire.js';
import { loadAgent } from '../access.js';
import { smallBodyBytes } from '../body-memory.js';
import { readBody } from '../body.js';
import type { Visit } from '../context.js';
import { digest } from '../keyring.js';
import type { CompanionLimits } from '../limits.js';
import { scopedConversationId } from '../page-input.js';
import { Refusal } from '../refusal.js';
import { sealResult } from '../seals.js';
import { plainAnswer, ToolFeed } from '../tools/feed.js';
import { clockSlack, runOnce } from '../tools/run-once.js';
import { runServerTool, withVerdict, type ServerCall } from '../tools/run-tool.js';
import type { StoredCall } from './ledger.js';
import { callIsOver, editCall, enterCall, fits, isLive, recordIsFull } from './own-call.js';

/** `POST voice/:id/tool`. The model's frames never pass here, so there is no ticket: the live call stands in for it. */
export async function runCallTool(visit: Visit, id: string): Promise<Response> {
  const { calls, keyring, limits, keepAlive, report, request } = visit;
  const { caller, call: stored } = await enterCall(visit, id);
  const { call, isApproved, numbering, stream } = await readBody(
    visit,
    visit.schemas.callTool,
    smallBodyBytes,
  );
  // A page whose answer was lost gets the first result, also where the call has ended since.
  const isRepeat = stored.ran.includes(call.id);
  if (!isRepeat && !isLive(stored)) throw callIsOver();
  const serverCall: ServerCall = {
    caller,
    agent: await loadAgent(visit.options.client, caller.agent),
    call: { type: 'tool-call', ...call },
    step: 0,
    runId: id,
    conversationId: await scopedConversationId(caller, stored.record.conversationId),
  };

  if (!isApproved && !isRepeat) {
    const judged = withVerdict(visit, serverCall, request.signal, async (_scope, { kind }) => kind);
    // Where judging fails, the run below judges again, and tells of the failure as any run does.
    const verdict = await judged.catch(() => undefined);
    if (verdict === 'ask') return Response.json({ needsApproval: true } satisfies VoiceToolAnswer);
  }

  const { now } = await editCall(calls, id, (each) => admit(limits, each, call));
  // The first call under an id is the one that is run and sealed, whatever a repeat says.
  const { name, arguments: input } = now.record.toolCalls.find((each) => each.id === call.id)!;
  const admitted: ToolCall = { id: call.id, name, arguments: input };
  const record = (result: ToolResultPart) =>
    editCall(calls, id, (each) => withCall(each, toRecordedCall(admitted, result))).catch(report);
  const feed = new ToolFeed();
  const once = {
    key: `call-tool:${id}:${await digest(call.id)}`,
    ttl: Math.max(now.endsAt - Date.now(), 0) + clockSlack,
    callId: call.id,
  };
  const { ending } = await runOnce(visit, once, async () => {
    // A result is kept for as long as its call can last, so one that is missing after that may have been forgotten.
    if (isRepeat && !isLive(now)) return interruptedResult(call.id, 'lost');
    keepAlive(calls.ledger.announce({ type: 'tool-call-started', call: admitted, record: now.record }));
    const verdict = isApproved ? 'ask' : 'run';
    const idempotencyKey = await digest(['call-tool', id, call.id]);
    const keyed: ToolCallPart = { type: 'tool-call', ...admitted, idempotencyKey };
    const ended = await runServerTool(
      visit,
      { ...serverCall, call: keyed },
      {
        verdict,
        stopId: id,
        numbering,
        onProgress: feed.onProgress,
      },
    );
    await record(ended);
    // A tool that was stopped may still finish, and the owner's record should say what it did.
    void ended.late?.then((result) => result && record(result));
    return ended;
  });
  // The seal lets the result join a conversation, whose later steps come here too.
  const sealed = ending.then((ended) => sealResult(keyring, caller, admitted, ended));
  if (stream) return feed.stream(request, sealed);
  return plainAnswer(await sealed, (result) => ({ result }) satisfies VoiceToolAnswer);
}

function admit(limits: CompanionLimits, stored: StoredCall, call: ToolCall): StoredCall {
  if (stored.ran.includes(call.id)) return stored;
  if (!isLive(stored)) throw callIsOver();
  const { toolsPerCall } = limits;
  if (stored.ran.length >= toolsPerCall)
    throw new Refusal(429, 'quota', `A call may run at most ${toolsPerCall} server tools.`);
  const changed = withCall({ ...stored, ran: [...stored.ran, call.id] }, call);
  if (fits(limits, changed)) return changed;
  throw recordIsFull(limits);
}

function withCall(stored: StoredCall, call: RecordedToolCall): StoredCall {
  const byId = new Map([...stored.record.toolCalls, call].map((each) => [each.id, each]));
  return { ...stored, record: { ...stored.record, toolCalls: [...byId.values()] } };
}

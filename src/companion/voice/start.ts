import type * as z from 'zod';
import { resolveRequest, type Agent } from '../../client/agent.js';
import { createScope } from '../../client/scope.js';
import { toolSpecs } from '../../client/tool.js';
import { randomId } from '../../core/bytes.js';
import { newCallRecord } from '../../storage/calls/record.js';
import type { Pass } from '../../voice/dialect.js';
import { mints } from '../../voice/mint/index.js';
import { mintPass } from '../../voice/mint/pass.js';
import { agentWarnings, chooseVoice, toMintRequest } from '../../voice/mint/request.js';
import type { VoiceGrant } from '../../voice/wire.js';
import { authenticate, loadAgent } from '../access.js';
import { smallBodyBytes } from '../body-memory.js';
import { readBody } from '../body.js';
import { createMeter } from '../budget/meter.js';
import { countChatRequest } from '../budget/requests.js';
import type { Caller, Visit } from '../context.js';
import { milliseconds } from '../limits.js';
import { pageTools, publicVariables } from '../plan-step.js';
import { badRequest, Refusal, restarting } from '../refusal.js';
import type { Schemas } from '../schemas.js';
import { callIsOver, editCall, findOwnCall, isLive } from './own-call.js';
import { admitCall } from './places.js';
import { withholdToken } from './relay.js';

type Body = z.infer<Schemas['voice']>;

/** `POST voice`: begins a call, or gives a live one a new pass. */
export async function startCall(visit: Visit): Promise<Response> {
  const caller = await authenticate(visit);
  if (visit.shutdown.isDraining) throw restarting();
  await countChatRequest(visit, caller);
  const body = await readBody(visit, visit.schemas.voice, smallBodyBytes);
  const agent = await loadAgent(visit, caller.agent);
  if (!agent.voice)
    throw new Refusal(
      400,
      'unsupported',
      `The agent "${caller.agent}" takes no calls. Give it a voice setting.`,
    );
  if (agent.forbid?.includes('tools') && body.tools?.length)
    throw badRequest('This agent does not take tools from a page.');

  const mint = (id: string) =>
    mintFor(visit, caller, agent, { ...body, id, resume: body.id && body.resume }).then((pass) =>
      withholdToken(visit, id, pass),
    );
  const { id, pass, endsAt } = await (body.id
    ? renew(visit, caller, body.id, mint)
    : begin(visit, caller, body, mint));
  const grant = { id, pass, agent: caller.agent, endsIn: endsAt - Date.now(), concurrent: agent.concurrent };
  const ignoredTools = body.tools?.map(({ name }) => name).filter((name) => agent.tools?.[name]?.run);
  return Response.json({ ...grant, ignoredTools } satisfies VoiceGrant);
}

async function begin(
  visit: Visit,
  caller: Caller,
  { conversationId }: Body,
  mint: (id: string) => Promise<Pass>,
) {
  const { calls, limits, keepAlive } = visit;
  const id = randomId();
  const endsAt = Date.now() + milliseconds(limits.callSeconds);
  const { places, undo } = await admitCall(visit, caller, id, endsAt);
  try {
    const pass = await mint(id);
    const { provider, model } = pass;
    const record = newCallRecord({
      id,
      owner: caller.id,
      agent: caller.agent,
      conversationId,
      provider,
      model,
    });
    await calls.ledger.create({ record, key: caller.key, endsAt, places, passes: 1, ran: [], lines: [] });
    keepAlive(calls.ledger.announce({ type: 'started', record }));
    keepAlive(calls.watch());
    return { id, pass, endsAt };
  } catch (error) {
    await undo();
    throw error;
  }
}

/** Each pass can open a session at the vendor, so a call gets only so many. */
async function renew(visit: Visit, caller: Caller, id: string, mint: (id: string) => Promise<Pass>) {
  await findOwnCall(visit, caller, id);
  const { now } = await editCall(visit, id, (call) => {
    if (!isLive(call)) throw callIsOver();
    if (call.passes > visit.limits.reconnectsPerCall)
      throw new Refusal(429, 'quota', 'This call has reconnected too often. Begin a new one.');
    return { ...call, passes: call.passes + 1 };
  });
  return { id, pass: await mint(id), endsAt: now.endsAt };
}

async function mintFor(
  visit: Visit,
  caller: Caller,
  agent: Agent,
  body: Body & { id: string },
): Promise<Pass> {
  const warnings = new Set(agentWarnings(agent));
  const { client } = createMeter(visit, caller);
  const request = await resolveRequest(client, {
    agent: () => agent,
    tools: pageTools(body, agent.tools ?? {}, warnings),
    variables: { ...publicVariables(body, agent, warnings), ...caller.variables },
    meta: caller.meta,
  });
  const { provider, model } = chooseVoice(client, request);
  const wanted = {
    ...toMintRequest(request, toolSpecs(request.tools)),
    model,
    resume: body.resume,
  };
  // One run id for all that a call does, so that middleware can tie it together.
  const scope = { ...createScope(client, request, visit.request.signal), runId: body.id };
  const pass = await mintPass(scope, provider, wanted, mints[provider.connection?.kind ?? '']);
  return { ...pass, warnings: [...pass.warnings, ...warnings] };
}

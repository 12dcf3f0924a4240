import { randomId } from '../../core/bytes.js';
import { newCallRecord } from '../../storage/calls/record.js';
import type { VoiceGrant } from '../../voice/wire.js';
import { authenticate, loadAgent } from '../access.js';
import { smallBodyBytes } from '../body-memory.js';
import { readBody } from '../body.js';
import { accountOf, type Account } from '../budget/counters.js';
import { countChatRequest } from '../budget/requests.js';
import { priceOfCall } from '../budget/priced-models.js';
import type { Caller, Visit } from '../context.js';
import { milliseconds } from '../limits.js';
import { badRequest, Refusal, restarting } from '../refusal.js';
import { reserveFee, settleFee, type CallFee } from './fee.js';
import { mintFor, type Minted } from './mint.js';
import { callIsOver, editCall, findOwnCall, isLive } from './own-call.js';
import { admitCall } from './places.js';
import { withholdToken } from './relay.js';

type Mint = (id: string) => Promise<Minted>;

/** `POST voice`: begins a call, or gives a live one a new pass. */
export async function startCall(visit: Visit): Promise<Response> {
  const caller = await authenticate(visit);
  if (visit.shutdown.isDraining) throw restarting();
  await countChatRequest(accountOf(visit, caller));
  const body = await readBody(visit, visit.schemas.voice, smallBodyBytes);
  const agent = await loadAgent(visit.options.client, caller.agent);
  if (!agent.voice)
    throw new Refusal(
      400,
      'unsupported',
      `The agent "${caller.agent}" takes no calls. Give it a voice setting.`,
    );
  if (agent.forbid?.includes('tools') && body.tools?.length)
    throw badRequest('This agent does not take tools from a page.');

  async function mint(id: string): Promise<Minted> {
    const resume = body.id ? body.resume : undefined;
    const minted = await mintFor(visit, caller, agent, { ...body, id, resume }, visit.request.signal);
    // Middleware may choose another model for each connection.
    priceOfCall(visit, minted.pass.provider, minted.pass.model, 'voice');
    return { ...minted, pass: await withholdToken(visit, id, minted.pass) };
  }
  const connecting = body.id
    ? renew(visit, caller, body.id, mint)
    : begin(visit, caller, body.conversationId, mint);
  const { id, minted, endsAt } = await connecting;
  return Response.json({
    id,
    ...minted,
    agent: caller.agent,
    endsIn: endsAt - Date.now(),
  } satisfies VoiceGrant);
}

async function begin(
  needs: Omit<Account, 'user'> & Pick<Visit, 'calls' | 'options' | 'keyring'>,
  caller: Caller,
  conversationId: string | undefined,
  mint: Mint,
) {
  const { calls, limits, keepAlive } = needs;
  const id = randomId();
  const latestEnd = Date.now() + milliseconds(limits.callSeconds);
  const { places, confirm, undo } = await admitCall(accountOf(needs, caller), calls.ledger, id, latestEnd);
  let fee: CallFee | undefined;
  try {
    const minted = await mint(id);
    const reserved = await reserveFee(needs, caller, minted.pass, latestEnd);
    const { endsAt } = reserved;
    fee = reserved.fee;
    const { provider, model } = minted.pass;
    const record = newCallRecord({
      id,
      owner: caller.id,
      agent: caller.agent,
      conversationId,
      provider,
      model,
    });
    await calls.ledger.create({
      record,
      key: caller.key,
      endsAt,
      places,
      passes: 1,
      ran: [],
      lines: [],
      fee,
    });
    keepAlive(confirm());
    keepAlive(calls.ledger.announce({ type: 'started', record }));
    keepAlive(calls.watch());
    return { id, minted, endsAt };
  } catch (error) {
    await Promise.all([undo(), settleFee(needs.store, fee, 0).catch(needs.report)]);
    throw error;
  }
}

/** Each pass can open a session at the vendor, so a call gets only so many. */
async function renew(
  { calls, limits }: Pick<Visit, 'calls' | 'limits'>,
  caller: Caller,
  id: string,
  mint: Mint,
) {
  await findOwnCall(calls, caller, id);
  const { now } = await editCall(calls, id, (call) => {
    if (!isLive(call)) throw callIsOver();
    if (call.passes > limits.reconnectsPerCall)
      throw new Refusal(429, 'quota', 'This call has reconnected too often. Begin a new one.');
    return { ...call, passes: call.passes + 1 };
  });
  await calls.ledger.renewPlace(now);
  return { id, minted: await mint(id), endsAt: now.endsAt };
}

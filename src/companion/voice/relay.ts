import { findProvider } from '../../client/models.js';
import type { Pass } from '../../voice/dialect.js';
import { relayOffer } from '../../voice/mint/openai.js';
import { passLifetime } from '../../voice/mint/settings.js';
import type { VoiceSdp } from '../../voice/wire.js';
import { smallBodyBytes } from '../body-memory.js';
import { readBody } from '../body.js';
import type { Visit } from '../context.js';
import { milliseconds } from '../limits.js';
import { Refusal } from '../refusal.js';
import { callIsOver, editCall, enterCall, isLive } from './own-call.js';

const ttl = milliseconds(passLifetime);
const passKey = (id: string) => `call-pass:${id}`;

/** Where offers are relayed, the pass stays here and the browser gets one that opens nothing. */
export async function withholdToken(
  { options, store, keyring }: Pick<Visit, 'options' | 'store' | 'keyring'>,
  id: string,
  pass: Pass,
): Promise<Pass> {
  if (!options.voice?.relaySdp || pass.transport !== 'webrtc') return pass;
  await store.set(passKey(id), await keyring.lock('pass', pass), { ttl });
  return { ...pass, url: '', token: undefined };
}

/** `POST voice/:id/sdp`. Each pass buys one offer, and a call holds one line at a time. */
export async function answerOffer(visit: Visit, id: string): Promise<Response> {
  const { store, calls, keyring, options } = visit;
  const { call } = await enterCall(visit, id);
  const { sdp: offer } = await readBody(visit, visit.schemas.offer, smallBodyBytes);
  if (!isLive(call)) throw callIsOver();
  const locked = await store.get(passKey(id));
  const isTaken = !!locked && (await store.set(passKey(id), '', { ttl, expected: locked }));
  const pass = isTaken ? await keyring.unlock<Pass>('pass', locked) : undefined;
  if (!pass) throw new Refusal(409, 'invalid_request', 'The call has no pass that waits for an offer.');

  // The visitor's leaving does not stop this, or the vendor could hold a line whose id was never learnt.
  const signal = AbortSignal.timeout(30_000);
  const { sdp, callId } = await relayOffer(findProvider(options.client, pass.provider), pass, offer, signal);
  const line = { provider: pass.provider, callId };
  const { old, now } = await editCall(calls, id, (each) => ({ ...each, lines: [...each.lines, line] })).catch(
    async (error: unknown) => {
      await calls.ledger.hangUpLines({ ...call, lines: [line] });
      throw error;
    },
  );
  if (!isLive(now)) {
    visit.keepAlive(calls.ledger.hangUpLines(now));
    await calls.ledger.markOpen(id);
    throw callIsOver();
  }
  visit.keepAlive(calls.ledger.hangUpLines(old));
  calls.hangUpAt(id, now.endsAt);
  return Response.json({ sdp } satisfies VoiceSdp);
}

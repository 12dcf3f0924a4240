import type { Visit } from './context.js';
import { Refusal, restarting } from './refusal.js';

/** More than the bookkeeping of a chat writes, so that a disk with a last few bytes free fails here too. */
const probe = '.'.repeat(4096);
const ttl = 60_000;

/** `GET health`. It uses the store as a chat does, since a full disk or a read-only Redis can still be read. */
export async function checkHealth(visit: Visit): Promise<Response> {
  const { store, shutdown, leases } = visit;
  if (shutdown.isDraining) throw restarting();
  await visit.ready.catch((cause: unknown) => {
    throw new Refusal(503, 'provider', "An agent cannot be used. The companion's log has the cause.", {
      cause,
    });
  });
  await Promise.all([
    store.get('health'),
    store.set('health', probe, { ttl }),
    store.add([{ key: 'health-checks', amount: 1, ttl }]),
  ]);
  leases.sweepIfDue(visit);
  return Response.json({ ok: true });
}

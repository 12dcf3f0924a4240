import { randomId } from '../core/bytes.js';
import type { CallOptions } from '../core/provider.js';

export interface ClaimedId {
  id: string;
  /** Call it when the request failed before any response, so that a repeat of it gets the same id. */
  giveBack(): void;
}

/** For each attempt of the client: the ids that its requests hold, and a stand-in for a missing `requestId`. */
const attempts = new WeakMap<object, { taken: Set<string>; standIn: string }>();

/**
 * The id by which a server answers a request once. A wrapper may ask several questions with the same
 * options, and each needs a reply of its own, so only the first of them goes by `requestId` itself.
 */
export function claimRequestId({ requestId, signal, holdTimeout }: CallOptions): ClaimedId {
  // Both belong to one attempt, but a wrapper that copies the options may put in a signal of its own.
  const key = holdTimeout ?? signal;
  const attempt = attempts.get(key) ?? { taken: new Set<string>(), standIn: randomId() };
  attempts.set(key, attempt);

  const firstId = requestId || attempt.standIn;
  let id = firstId;
  for (let count = 2; attempt.taken.has(id); count++) id = `${firstId}-${count}`;
  attempt.taken.add(id);
  return { id, giveBack: () => void attempt.taken.delete(id) };
}

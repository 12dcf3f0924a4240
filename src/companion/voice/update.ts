import type { CompanionStore } from '../stores/store.js';

/** Changes a stored JSON value atomically. `change` may run many times, and gives back `old` to leave it. */
export async function update<Value>(
  store: CompanionStore,
  key: string,
  change: (old: Value | undefined) => Value | undefined,
  ttlOf: (value: Value) => number,
): Promise<{ old?: Value; now?: Value }> {
  // A write fails only because another succeeded, so someone always gets on.
  for (;;) {
    const expected = (await store.get(key)) ?? null;
    const old = expected === null ? undefined : (JSON.parse(expected) as Value);
    const now = change(old);
    if (now === undefined || now === old) return { old, now: old };
    if (await store.set(key, JSON.stringify(now), { ttl: ttlOf(now), expected })) return { old, now };
  }
}

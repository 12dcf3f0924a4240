/**
 * Holds back the timers whose length `isHeld` accepts, until the test rings them. It is for waits that no
 * option shortens. Call `restore` when the test ends.
 */
export function holdTimers(isHeld: (milliseconds: number) => boolean) {
  const real = { setTimeout, clearTimeout };
  const held = new Map<object, { milliseconds: number; ring: () => void }>();

  Object.assign(globalThis, {
    setTimeout(ring: (...args: unknown[]) => void, milliseconds = 0, ...args: unknown[]) {
      const timer = real.setTimeout(ring, milliseconds, ...args);
      if (!isHeld(milliseconds)) return timer;
      real.clearTimeout(timer);
      held.set(timer, { milliseconds, ring: () => ring(...args) });
      return timer;
    },
    clearTimeout(timer: NodeJS.Timeout) {
      held.delete(timer);
      real.clearTimeout(timer);
    },
  });

  return {
    /** The lengths of the timers that are held now. */
    waits: () => [...held.values()].map(({ milliseconds }) => milliseconds),
    ring() {
      const due = [...held.values()];
      held.clear();
      for (const { ring } of due) ring();
    },
    restore: () => void Object.assign(globalThis, real),
  };
}

/** Listeners of one kind. One that throws is reported, and neither stops the others nor ends the call. */
export function createObservers<Value>() {
  const listeners = new Set<(value: Value) => void>();
  return {
    add(this: void, listener: (value: Value) => void): () => void {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
    tell(this: void, value: Value): void {
      for (const listener of listeners) {
        try {
          listener(value);
        } catch (error) {
          (globalThis.reportError ?? console.error)(error);
        }
      }
    },
  };
}

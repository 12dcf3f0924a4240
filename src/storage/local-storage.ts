/** Gives undefined where storage is blocked, full or absent. */
export function withLocalStorage<Result>(work: (storage: Storage) => Result): Result | undefined {
  try {
    return work(localStorage);
  } catch {
    return undefined;
  }
}

/** The names in localStorage that begin with `prefix`. */
export const localNames = (prefix: string): string[] =>
  (withLocalStorage(Object.keys) ?? []).filter((name) => name.startsWith(prefix));

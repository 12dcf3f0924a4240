/**
 * Whether the host of a module that failed to load is up. Only the error can tell where a user's bundler
 * has put the module, and where it names no address the host counts as up.
 */
export async function hostAnswers(error: unknown): Promise<boolean> {
  const address = /https?:[^\s)]+/.exec(String(error))?.[0];
  if (!address) return true;
  return fetch(address, { method: 'HEAD', mode: 'no-cors', cache: 'no-store' }).then(
    ({ status }) => status < 500,
    () => false,
  );
}

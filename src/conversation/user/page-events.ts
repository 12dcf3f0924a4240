import { loginNotePrefix, wipeNoteName } from './login-note.js';

interface PageListeners {
  /** The user may have changed without this page's knowledge. */
  onDoubt(this: void): void;
  /** The page goes into the back/forward cache, from which anybody may bring it back. */
  onLeave(this: void): void;
  onReturn(this: void): void;
}

/** Does nothing where there is no page. Call the result to stop. */
export function watchPage(element: EventTarget | undefined, listeners: PageListeners): () => void {
  const { onDoubt, onLeave, onReturn } = listeners;
  if (!globalThis.document) return () => {};
  const listening = new AbortController();
  const options = { signal: listening.signal };
  element?.addEventListener('focusin', onDoubt, options);
  addEventListener('focus', onDoubt, options);
  addEventListener('online', onDoubt, options);
  document.addEventListener('visibilitychange', () => document.hidden || onDoubt(), options);
  addEventListener('storage', ({ key }) => isAboutUser(key) && onDoubt(), options);
  addEventListener('pagehide', ({ persisted }) => persisted && onLeave(), options);
  addEventListener('pageshow', ({ persisted }) => persisted && onReturn(), options);
  return () => listening.abort();
}

const isAboutUser = (name: string | null) => name === wipeNoteName || name?.startsWith(loginNotePrefix);

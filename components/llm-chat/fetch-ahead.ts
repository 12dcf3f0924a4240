import { loadValidator } from '../shared/page-tools.js';
import { loadMarkdown, loadRich } from './transcript/lazy-parts.js';
import type { ChatHost } from './types.js';

/**
 * Loads what a conversation cannot do without, before it is needed. A reply then does not wait for the code
 * that draws it, and the chat goes on where a deployment or a lost network takes the files away.
 */
export function fetchAhead(host: ChatHost): void {
  // Some browsers never ask again for a module that failed once, so none is risked before it is needed.
  if (!navigator.onLine) return;
  loadMarkdown(host);
  loadRich(host);
  // The visitor may never use these, so a failure is only reported once they do.
  void Promise.allSettled([
    import('./forget.js'),
    host.noAttachments ? undefined : import('./attachments/tray.js'),
    host.threads ? import('./threads/thread-list.js') : undefined,
    host.tools ? loadValidator() : undefined,
  ]);
}

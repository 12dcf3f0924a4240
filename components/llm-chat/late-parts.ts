import { nothing } from 'lit';
import { missingParts, reporters } from '../shared/lazy.js';
import { renderError } from './notice.js';
import type { Words } from './strings.js';
import type { ChatHost } from './types.js';

/** Fetches a chat's lazy parts once a visitor turns to it, and has it render when one is missing. */
export function followLateParts(host: ChatHost): void {
  host.addController({
    hostConnected: () => reporters.add(host),
    hostDisconnected: () => reporters.delete(host),
  });
  // Where this fails, each part is still asked for when it is needed, and reports its own failure.
  const onIntent = () =>
    import('./fetch-ahead.js').then(({ fetchAhead }) => fetchAhead(host)).catch(() => {});
  for (const type of ['focusin', 'pointerenter']) host.addEventListener(type, onIntent);
}

/** It cannot be dismissed, since what is missing may be the button that a reply waits for. */
export function renderMissingPart(words: Words) {
  const [error] = missingParts.values();
  return error ? renderError(words, { failure: error, action: nothing, isNews: true }) : nothing;
}

import { nothing, type ReactiveControllerHost } from 'lit';
import { LlmError } from '../../src/index.js';
import { closeIcon, iconButton } from '../shared/icons.js';
import { messageOf } from '../shared/values.js';
import { renderError, renderNotice } from './notice.js';
import type { Session } from './session.js';
import type { Words } from './strings.js';

type Remark = 'offline' | 'erased' | 'saveFailed' | 'elsewhere' | 'notStored';

/** The line above the input: a failure that no message shows, or else a remark on the state of the chat. */
export class StatusNotice {
  readonly #host: ReactiveControllerHost;
  readonly #session: Session;
  #dismissed?: Remark;

  constructor(host: ReactiveControllerHost, session: Session) {
    this.#host = host;
    this.#session = session;
  }

  render(words: Words, hasDraft: boolean) {
    const { error, threads } = this.#session;
    const remark = this.#findRemark(hasDraft);
    // A remark that was dismissed shows again the next time that it applies.
    if (!remark) this.#dismissed = undefined;
    const dismissButton = (onClick: () => void) =>
      iconButton({ icon: closeIcon, label: words.dismiss, part: 'dismiss', onClick });

    if (this.#session.isAwaitingNetwork) return renderNotice(words.offlineHistory, nothing, 'alert');
    if (error) {
      const failure = error instanceof LlmError ? error : { message: messageOf(error) };
      return renderError(words, { failure, action: dismissButton(threads.dismissError), isNews: true });
    }
    if (!remark || remark === this.#dismissed) return nothing;
    const dismiss = () => {
      this.#dismissed = remark;
      this.#host.requestUpdate();
    };
    return renderNotice(words[remark], dismissButton(dismiss), 'alert');
  }

  #findRemark(hasDraft: boolean): Remark | undefined {
    const { isOffline, wasErased, saveError, status, fallback } = this.#session.snapshot;
    if (isOffline) return 'offline';
    if (saveError) return 'saveFailed';
    if (status === 'elsewhere' && hasDraft) return 'elsewhere';
    if (fallback) return 'notStored';
    return wasErased ? 'erased' : undefined;
  }
}

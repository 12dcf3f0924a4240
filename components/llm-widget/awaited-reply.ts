import type { ReactiveController } from 'lit';
import { LlmError } from '../../src/index.js';
import type { LlmChat } from '../llm-chat/llm-chat.js';
import { allowsDisk } from '../shared/storage-setting.js';
import type { WidgetShell } from './shell.js';
import { readNote, writeNote } from './tab-notes.js';
import type { UnreadMark } from './unread-mark.js';

/** The note for a message that has no id yet. It has the next page load the chat, which sends the message. */
const unsent = 'unsent';

/**
 * Follows a reply from its start until the visitor has seen its end, from page to page. The tab's note alone
 * never marks the launcher. The chat must also show a message that the note names, which it does only for
 * the user who wrote it.
 */
export class AwaitedReply implements ReactiveController {
  readonly #widget: WidgetShell;
  readonly #chat: LlmChat;
  readonly #mark: UnreadMark;
  /** The ids of the newest messages when the reply was last seen running. Empty where none is awaited. */
  #note: string;
  /** A message has been submitted, and waits for the check of its user. */
  #isSending = false;

  constructor(widget: WidgetShell, chat: LlmChat, mark: UnreadMark) {
    this.#widget = widget;
    this.#chat = chat;
    this.#mark = mark;
    this.#note = readNote(widget, 'llm-widget-awaited');
    chat.addController(this);
    chat.addEventListener('llm-send', () => {
      this.#isSending = true;
      this.#keep(this.#note || unsent);
    });
    chat.addEventListener('llm-error', ({ detail: { error } }) => {
      this.#isSending = false;
      // A visitor who has signed out awaits nothing, and need not load the chat on each page.
      const isRefused = error instanceof LlmError && error.code === 'auth';
      if (isRefused && !chat.conversation) this.#keep('');
    });
  }

  hostConnected(): void {
    addEventListener('pageshow', this.#onPageShow);
  }

  hostDisconnected(): void {
    removeEventListener('pageshow', this.#onPageShow);
  }

  hostUpdated(): void {
    this.check();
  }

  check(): void {
    const snapshot = this.#chat.conversation?.getSnapshot();
    if (!snapshot) return this.#mark.toggle(false);
    const { status, messages } = snapshot;
    const last = messages.at(-1);
    const awaitedIds = this.#note.split(' ');
    const isAwaited = messages.some(({ id }) => awaitedIds.includes(id)) && last?.state !== 'stopped';
    const hasEnded = status === 'idle' && last?.role !== 'user';
    const isSeen = hasEnded && this.#widget.isOpen;

    // The last message may not be stored yet when the page goes, so the one before it is named too.
    const newestIds = messages.slice(-2).map(({ id }) => id);
    if (status === 'running') {
      this.#isSending = false;
      this.#keep(newestIds.join(' ') || unsent);
    } else if (!this.#isSending && (isSeen || !isAwaited)) {
      this.#keep('');
    }
    this.#mark.toggle(isAwaited && hasEnded && !isSeen);
  }

  /** While a page was in the back/forward cache, the visitor may have asked or read on another. */
  readonly #onPageShow = ({ persisted }: PageTransitionEvent): void => {
    if (!persisted || !allowsDisk(this.#chat.storage)) return;
    this.#note = readNote(this.#widget, 'llm-widget-awaited');
    this.#mark.toggle(false);
    this.#chat.requestUpdate();
  };

  #keep(note: string): void {
    if (note === this.#note) return;
    this.#note = note;
    // The next page could not pick up a reply that was kept in memory.
    writeNote(this.#widget, 'llm-widget-awaited', allowsDisk(this.#chat.storage) ? note : '');
  }
}

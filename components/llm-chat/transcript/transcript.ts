import { html, nothing } from 'lit';
import { textOf } from '../../../src/core/messages.js';
import type { MessageRef } from '../../../src/storage/conversations/types.js';
import type { Conversation, ConversationSnapshot } from '../../../src/conversation/types.js';
import { downIcon, iconButton } from '../../shared/icons.js';
import { pageSize } from '../session.js';
import type { View } from '../types.js';
import { Row } from './row.js';
import { Scroller } from './scroller.js';
import { continuesTurn, toTurns, type Turn } from './turns.js';

/** The most messages that the window holds. */
const windowSize = 80;
/** Messages that a conversation opens with. More follow at once where they do not fill the view. */
const firstPage = 6;
/** Milliseconds before scrolling asks again for messages that could not be read. */
const retryDelay = 5000;

/** Shows a window of the conversation, which moves as the reader scrolls. */
export class Transcript {
  readonly #view: View;
  readonly #list = document.createElement('div');
  /** By depth, so that a row, and the focus in it, outlives a switch between versions. */
  #rows = new Map<number, Row>();
  #conversation?: Conversation;
  /** Depths of the window's first message and of the one after its last. */
  #from = Infinity;
  #to = Infinity;
  #scroller?: Scroller;
  #lastRow?: Row;
  #isMoving = false;
  #failedAt = 0;

  constructor(view: View) {
    this.#view = view;
  }

  /** The last reply, as a screen reader should say it. */
  get spokenReply(): string {
    return this.#lastRow?.spokenText ?? textOf(this.#view.session.snapshot.messages.at(-1)?.parts ?? []);
  }

  get #box(): HTMLElement {
    return this.#view.host.renderRoot.querySelector('[part=messages]')!;
  }

  /** Call after each render. */
  observe(): void {
    this.#scroller ??= new Scroller(this.#box, {
      onFollowChange: () => this.#view.host.requestUpdate(),
      onEdge: (isStart) => void (Date.now() - this.#failedAt > retryDelay && this.#move(isStart)),
    });
  }

  close(): void {
    this.#scroller?.close();
    this.#scroller = undefined;
  }

  /** Where only the streaming message has changed, draws just that, and says so. */
  stream(before: ConversationSnapshot): boolean {
    const now = this.#view.session.snapshot;
    const [old, last] = [before.messages.at(-1), now.messages.at(-1)];
    const isSameOtherwise =
      last?.state === 'streaming' &&
      old?.state === 'streaming' &&
      last.id === old.id &&
      now.messages.length === before.messages.length &&
      (['status', 'saveError', 'fallback'] as const).every((key) => now[key] === before[key]);
    if (isSameOtherwise) this.#lastRow?.grow(last);
    return isSameOtherwise;
  }

  toEnd(): void {
    if (this.#to < Infinity) this.#from = this.#to = Infinity;
    this.#scroller?.toEnd();
    this.#view.host.requestUpdate();
  }

  /** Scrolls to a message that the conversation has loaded. */
  async reveal({ depth }: MessageRef): Promise<void> {
    const { host } = this.#view;
    await host.updateComplete;
    this.#scroller?.release();
    this.#from = depth - pageSize;
    this.#to = depth + pageSize;
    this.#isMoving = true;
    host.requestUpdate();
    await new Promise(requestAnimationFrame);
    const element = [...this.#rows].findLast(([first]) => first <= depth)?.[1].element;
    if (element) {
      this.#box.scrollTop = element.offsetTop - 48;
      this.#scroller?.release();
      element.tabIndex = -1;
      element.focus({ preventScroll: true });
    }
    this.#isMoving = false;
    this.#scroller?.settleSoon();
  }

  render(welcome: unknown) {
    const { words } = this.#view;
    const rows = this.#updateRows();
    const isFollowing = (this.#scroller?.isFollowing ?? true) && this.#to === Infinity;
    const onToggle = { capture: true, handleEvent: () => this.#stayAtFold() };
    return html`<div class="transcript" @toggle=${onToggle}>
      <div
        part="messages"
        class=${isFollowing ? 'following' : ''}
        role="log"
        aria-live="off"
        aria-label=${words.messages}
        tabindex="0"
      >
        <div class=${rows.length ? 'column' : 'column empty'}>
          <div class="edge">
            <button part="earlier" ?hidden=${!this.#hasEarlier} @click=${() => this.#move(true)}>
              ${words.earlier}
            </button>
          </div>
          ${rows.length ? this.#list : welcome}
          <div class="edge"></div>
        </div>
      </div>
      ${
        isFollowing || !rows.length
          ? nothing
          : iconButton({ icon: downIcon, label: words.latest, part: 'latest', onClick: () => this.toEnd() })
      }
    </div>`;
  }

  /** What the reader unfolds opens downwards, and does not push its own heading out of view. */
  #stayAtFold(): void {
    if (this.#view.session.snapshot.status !== 'idle') return;
    this.#scroller?.release();
    this.#scroller?.settleSoon();
  }

  get #hasEarlier(): boolean {
    const { messages, hasEarlier } = this.#view.session.snapshot;
    return hasEarlier || this.#from > (messages[0]?.depth ?? Infinity);
  }

  #updateRows(): Row[] {
    const { conversation, snapshot } = this.#view.session;
    const old = this.#rows;
    const isNew = conversation !== this.#conversation;
    if (isNew) {
      this.#conversation = conversation;
      this.#from = this.#to = Infinity;
      this.#scroller?.toEnd();
    }
    const turns = this.#windowOf(snapshot);
    this.#rows = new Map();
    this.#lastRow = undefined;
    const rows = turns.map((turn) => {
      const { depth } = turn[0];
      const row = (!isNew && old.get(depth)) || new Row(this.#view);
      this.#rows.set(depth, row);
      row.show(turn, turn === turns.at(-1) && this.#to === Infinity);
      if (row.isLast) this.#lastRow = row;
      return row;
    });
    for (const row of old.values()) if (!rows.includes(row)) row.close();
    // Rows keep their order, so none that stays is moved, which would cost it the focus.
    let next = this.#list.firstChild;
    for (const { element } of rows) {
      if (element === next) next = next.nextSibling;
      else this.#list.insertBefore(element, next);
    }
    return rows;
  }

  #windowOf({ messages }: ConversationSnapshot): Turn[] {
    const first = messages[0]?.depth ?? 0;
    const end = first + messages.length;
    if (this.#to >= end) this.#to = Infinity;
    if (this.#from >= end) {
      this.#from = end - firstPage;
    } else if (this.#to === Infinity && end - this.#from > windowSize + pageSize && !this.#isMoving) {
      // New messages have filled the window. The part that the reader is not looking at goes.
      if (this.#scroller?.isFollowing === false) {
        this.#to = end - 1;
      } else {
        this.#from = end - windowSize;
        this.#scroller?.toEnd();
      }
    }
    this.#from = Math.max(this.#from, first);
    let [from, to] = [this.#from - first, Math.min(this.#to, end) - first];
    while (continuesTurn(messages, from)) from--;
    while (continuesTurn(messages, to)) to++;
    if (to === messages.length) this.#to = Infinity;
    return toTurns(messages.slice(from, to));
  }

  async #move(isUp: boolean): Promise<void> {
    if (this.#isMoving || !(isUp ? this.#hasEarlier : this.#to < Infinity)) return;
    this.#isMoving = true;
    const { session, host } = this.#view;
    const { conversation, snapshot } = session;
    const from = this.#from;
    const needsMore = isUp && snapshot.hasEarlier && from - pageSize < snapshot.messages[0]!.depth;
    if (needsMore) await session.run((open) => open.loadEarlier());
    // Out of the resize observer, and after the conversation has told of what it loaded.
    await new Promise((resolve) => setTimeout(resolve));
    const { messages } = session.snapshot;
    const hasFailed = needsMore && messages.length === snapshot.messages.length;
    // The reader may have sent a message or opened a search hit meanwhile.
    if (conversation === session.conversation && from === this.#from && !hasFailed) {
      this.#shift(isUp, (messages.at(-1)?.depth ?? 0) + 1);
      host.requestUpdate();
      await new Promise(requestAnimationFrame);
    }
    this.#isMoving = false;
    this.#failedAt = hasFailed ? Date.now() : 0;
    this.#scroller?.settleSoon();
  }

  #shift(isUp: boolean, end: number): void {
    const { scrollTop, scrollHeight, clientHeight } = this.#box;
    const elements = [...this.#rows.values()].map((row) => row.element);
    // Not the first row: it may be the end of a turn whose start is about to arrive.
    const anchor =
      elements.find((element, index) => index && element.offsetTop >= scrollTop) ?? elements.at(-1);
    // Where rows are few or hidden, dropping some would bring the other edge into view.
    const size = scrollHeight > 3 * clientHeight + 1600 ? windowSize : Infinity;
    this.#scroller?.settle();
    if (isUp && this.#scroller?.isFollowing && this.#to === Infinity) this.#scroller.toEnd();
    else if (anchor) this.#scroller?.hold(anchor);
    if (isUp) {
      this.#from -= pageSize;
      this.#to = Math.min(this.#to, this.#from + size);
    } else {
      this.#to = Math.min(this.#to + pageSize, end);
      this.#from = Math.max(this.#from, this.#to - size);
    }
  }
}

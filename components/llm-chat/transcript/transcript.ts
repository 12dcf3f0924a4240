import { html, nothing, type ReactiveController } from 'lit';
import type { Conversation, ConversationSnapshot, MessageRef } from '../../../src/conversation/index.js';
import { textOf } from '../../../src/index.js';
import { downIcon, iconButton } from '../../shared/icons.js';
import { pageSize, type Session } from '../session.js';
import type { Words } from '../strings.js';
import type { ChatHost } from '../types.js';
import { Row } from './row.js';
import { Scroller, type Edge } from './scroller.js';
import { continuesTurn, toTurns, type Turn } from './turns.js';

/** The most messages that the window holds. */
const windowSize = 80;
/** Messages that a conversation opens with. More follow at once where they do not fill the view. */
const firstPage = 6;
/** Milliseconds before scrolling asks again for messages that could not be read. */
const retryDelay = 5000;
/** Pixels that stay above a message which is scrolled into view. */
const revealMargin = 48;

/** Shows a window of the conversation, which moves as the reader scrolls. */
export class Transcript implements ReactiveController {
  readonly #host: ChatHost;
  readonly #session: Session;
  readonly #list = document.createElement('div');
  /** Rows are kept by depth, so that a row, and the focus in it, outlives a switch between versions. */
  #rows = new Map<number, Row>();
  #conversation?: Conversation;
  /** The depth of the window's first message. Undefined until the newest messages have been chosen. */
  #from?: number;
  /** The depth after the window's last message. Undefined while the window reaches to the newest one. */
  #to?: number;
  #scroller?: Scroller;
  #lastRow?: Row;
  #isMoving = false;
  #failedAt = 0;

  constructor(host: ChatHost, session: Session) {
    this.#host = host;
    this.#session = session;
    session.onGrowth((message) => this.#lastRow?.grow(message));
    host.addController(this);
  }

  /** The last reply, as a screen reader should say it. */
  get spokenReply(): string {
    return this.#lastRow?.spokenText ?? textOf(this.#session.snapshot.messages.at(-1)?.parts ?? []);
  }

  hostUpdated(): void {
    if (!this.#host.isConnected) return;
    this.#scroller ??= new Scroller(this.#box, {
      onFollowChange: () => this.#host.requestUpdate(),
      onEdge: (edge) => {
        if (Date.now() - this.#failedAt > retryDelay) void this.#move(edge);
      },
    });
  }

  hostDisconnected(): void {
    this.#scroller?.close();
    this.#scroller = undefined;
  }

  toEnd(): void {
    if (!this.#reachesEnd) this.#resetWindow();
    this.#scroller?.toEnd();
    this.#host.requestUpdate();
  }

  /** Scrolls to a message that the conversation has loaded. */
  async reveal({ depth }: MessageRef): Promise<void> {
    await this.#host.updateComplete;
    this.#scroller?.release();
    this.#from = depth - pageSize;
    this.#to = depth + pageSize;
    this.#isMoving = true;
    this.#host.requestUpdate();
    await new Promise(requestAnimationFrame);
    const row = [...this.#rows.values()].findLast(({ turn }) => turn[0].depth <= depth);
    if (row) {
      this.#box.scrollTop = row.element.offsetTop - revealMargin;
      this.#scroller?.release();
      row.element.tabIndex = -1;
      row.element.focus({ preventScroll: true });
    }
    this.#isMoving = false;
    this.#scroller?.settleSoon();
  }

  render(words: Words, welcome: unknown) {
    this.#updateRows(words);
    const isEmpty = this.#rows.size === 0;
    const isFollowing = this.#isFollowing && this.#reachesEnd;
    const onToggle = { capture: true, handleEvent: () => this.#stayAtFold() };
    const latest = iconButton({
      icon: downIcon,
      label: words.latest,
      part: 'latest',
      onClick: () => this.toEnd(),
    });
    return html`<div class="transcript" @toggle=${onToggle}>
      <div
        part="messages"
        class=${isFollowing ? 'following' : ''}
        role="log"
        aria-live="off"
        aria-label=${words.messages}
        tabindex="0"
      >
        <div class=${isEmpty ? 'column empty' : 'column'}>
          <div class="edge">
            <button part="earlier" ?hidden=${!this.#hasEarlier} @click=${() => this.#move('start')}>
              ${words.earlier}
            </button>
          </div>
          ${isEmpty ? welcome : this.#list}
          <div class="edge"></div>
        </div>
      </div>
      ${isFollowing || isEmpty ? nothing : latest}
    </div>`;
  }

  get #box(): HTMLElement {
    return this.#host.renderRoot.querySelector('[part=messages]')!;
  }

  get #isFollowing(): boolean {
    return this.#scroller?.isFollowing ?? true;
  }

  get #reachesEnd(): boolean {
    return this.#to === undefined;
  }

  get #hasEarlier(): boolean {
    const { messages, hasEarlier } = this.#session.snapshot;
    const [first] = messages;
    const hidesLoaded = first !== undefined && (this.#from ?? Infinity) > first.depth;
    return hasEarlier || hidesLoaded;
  }

  #resetWindow(): void {
    this.#from = undefined;
    this.#to = undefined;
  }

  /** What the reader unfolds opens downwards, and does not push its own heading out of view. */
  #stayAtFold(): void {
    if (this.#session.snapshot.status !== 'idle') return;
    this.#scroller?.release();
    this.#scroller?.settleSoon();
  }

  #updateRows(words: Words): void {
    const { conversation, snapshot } = this.#session;
    const isAnother = conversation !== this.#conversation;
    if (isAnother) {
      this.#conversation = conversation;
      this.#resetWindow();
      this.#scroller?.toEnd();
    }
    const turns = this.#turnsInWindow(snapshot);
    const oldRows = this.#rows;
    this.#rows = new Map();
    this.#lastRow = undefined;
    for (const turn of turns) {
      const { depth } = turn[0];
      const content = { turn, words, isLast: this.#reachesEnd && turn === turns.at(-1) };
      const kept = isAnother ? undefined : oldRows.get(depth);
      const row = kept ?? new Row(this.#host, this.#session, content);
      row.show(content);
      this.#rows.set(depth, row);
      if (content.isLast) this.#lastRow = row;
    }
    for (const [depth, row] of oldRows) if (this.#rows.get(depth) !== row) row.close();
    this.#insertNewRows();
  }

  /** Rows keep their order, so no row that stays is moved, which would cost it the focus. */
  #insertNewRows(): void {
    let next = this.#list.firstChild;
    for (const { element } of this.#rows.values()) {
      if (element === next) next = next.nextSibling;
      else this.#list.insertBefore(element, next);
    }
  }

  /** Fits the window to the messages, and gives its turns whole. */
  #turnsInWindow({ messages }: ConversationSnapshot): Turn[] {
    const first = messages[0]?.depth ?? 0;
    const end = first + messages.length;
    if (this.#to !== undefined && this.#to >= end) this.#to = undefined;
    const isOverfull = this.#reachesEnd && end - (this.#from ?? end) > windowSize + pageSize;
    if (this.#from === undefined || this.#from >= end) {
      this.#from = end - firstPage;
    } else if (isOverfull && !this.#isMoving) {
      // New messages have filled the window, and the part that the reader is not looking at goes.
      if (this.#isFollowing) {
        this.#from = end - windowSize;
        this.#scroller?.toEnd();
      } else {
        this.#to = end - 1;
      }
    }
    this.#from = Math.max(this.#from, first);

    let startIndex = this.#from - first;
    let endIndex = (this.#to ?? end) - first;
    while (continuesTurn(messages, startIndex)) startIndex--;
    while (continuesTurn(messages, endIndex)) endIndex++;
    if (endIndex === messages.length) this.#to = undefined;
    return toTurns(messages.slice(startIndex, endIndex));
  }

  /** Moves the window a page towards an edge, after reading the messages there if need be. */
  async #move(edge: Edge): Promise<void> {
    const hasMore = edge === 'start' ? this.#hasEarlier : !this.#reachesEnd;
    if (this.#isMoving || !hasMore) return;
    this.#isMoving = true;
    const session = this.#session;
    const { conversation, snapshot } = session;
    const from = this.#from;
    const firstLoaded = snapshot.messages[0]?.depth ?? 0;
    const passesLoaded = from !== undefined && from - pageSize < firstLoaded;
    const mustRead = edge === 'start' && snapshot.hasEarlier && passesLoaded;
    if (mustRead) await session.threads.run((open) => open.loadEarlier());
    // This wait leaves the resize observer, and lets the conversation tell of what it has loaded.
    await new Promise((resolve) => setTimeout(resolve));

    const hasFailed = mustRead && session.snapshot.messages.length === snapshot.messages.length;
    // The reader may have sent a message or opened a search hit meanwhile.
    const isUnmoved = conversation === session.conversation && from === this.#from;
    if (isUnmoved && !hasFailed && from !== undefined) {
      this.#shift(edge, from);
      this.#host.requestUpdate();
      await new Promise(requestAnimationFrame);
    }
    this.#isMoving = false;
    this.#failedAt = hasFailed ? Date.now() : 0;
    this.#scroller?.settleSoon();
  }

  #shift(edge: Edge, from: number): void {
    const { scrollTop, scrollHeight, clientHeight } = this.#box;
    const elements = [...this.#rows.values()].map((row) => row.element);
    // The first row is no anchor, since it may be the end of a turn whose start is about to arrive.
    const anchor = elements.slice(1).find(({ offsetTop }) => offsetTop >= scrollTop) ?? elements.at(-1);
    this.#scroller?.settle();
    const staysAtEnd = edge === 'start' && this.#isFollowing && this.#reachesEnd;
    if (staysAtEnd) this.#scroller?.toEnd();
    else if (anchor) this.#scroller?.hold(anchor);

    // Where rows are few or hidden, dropping some would bring the other edge into view.
    const canDropRows = scrollHeight > 3 * clientHeight + 1600;
    if (edge === 'start') {
      this.#from = from - pageSize;
      if (canDropRows) this.#to = Math.min(this.#to ?? Infinity, this.#from + windowSize);
    } else {
      const end = (this.#session.snapshot.messages.at(-1)?.depth ?? 0) + 1;
      this.#to = Math.min((this.#to ?? end) + pageSize, end);
      if (canDropRows) this.#from = Math.max(from, this.#to - windowSize);
    }
  }
}

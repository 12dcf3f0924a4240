import { html, nothing, render, type RootPart } from 'lit';
import type { ConversationMessage } from '../../../src/conversation/index.js';
import { partsOf, textOf, type Part } from '../../../src/index.js';
import { adoptStyles } from '../adopt-styles.js';
import type { Session } from '../session.js';
import type { Words } from '../strings.js';
import type { ChatHost } from '../types.js';
import { renderEnding } from './ending.js';
import { loadMarkdown, loadRich } from './lazy-parts.js';
import { stepsOf, type Turn } from './turns.js';

const markdownParts = 'link,inline-code,code-block,code-header,copy-code,table,image,load-image,math';

/** What a row draws. */
export interface RowContent {
  turn: Turn;
  isLast: boolean;
  words: Words;
}

/** One turn. It draws itself, and only when something that it shows has changed. */
export class Row {
  readonly element: HTMLElement;
  readonly host: ChatHost;
  readonly session: Session;
  #content: RowContent;
  /** All that the last draw depended on. */
  #inputs: unknown[] = [];
  #activeAt = 0;
  #root?: RootPart;

  constructor(host: ChatHost, session: Session, content: RowContent) {
    this.element = document.createElement('article');
    this.host = host;
    this.session = session;
    this.#content = content;
  }

  get turn(): Turn {
    return this.#content.turn;
  }

  get isLast(): boolean {
    return this.#content.isLast;
  }

  get words(): Words {
    return this.#content.words;
  }

  /** When this reply last changed while it was under way. A second attempt keeps the first one's `createdAt`, so that cannot tell. */
  get activeAt(): number {
    return this.#activeAt;
  }

  get isUser(): boolean {
    return this.turn[0].role === 'user' && !this.turn[0].isCorrection;
  }

  get isIdle(): boolean {
    return this.session.snapshot.status === 'idle';
  }

  get isUnderWay(): boolean {
    return this.isLast && !this.isIdle;
  }

  get imageHosts(): string[] {
    return String(this.host.imageHosts ?? '').match(/[^\s,]+/g) ?? [];
  }

  /** The reply's words without their markup. */
  get spokenText(): string {
    this.#flush();
    const texts = [...this.element.querySelectorAll('[part~=message] > .text')];
    const blocks = texts.flatMap((text) => [...(text.shadowRoot?.children ?? [text])]);
    return blocks.map((block) => (block as HTMLElement).innerText).join('\n');
  }

  get #isStreaming(): boolean {
    return this.turn.at(-1)!.state === 'streaming';
  }

  show(content: RowContent): void {
    const { turn, isLast, words } = content;
    const { imageHosts, renderTool } = this.host;
    const cut = this.session.snapshot.messages.findLast((message) => message.cut)?.cut;
    const inputs = [...turn, cut, isLast, this.isIdle, words, String(imageHosts), Boolean(renderTool)];
    const isSame =
      inputs.length === this.#inputs.length && inputs.every((input, index) => input === this.#inputs[index]);
    if (isSame) return;
    const wasStreaming = this.#isStreaming;
    this.#inputs = inputs;
    this.#content = content;
    if (wasStreaming || this.isUnderWay) this.#activeAt = Date.now();
    this.requestUpdate();
    if (wasStreaming && !this.#isStreaming) this.#flush();
  }

  /** Shows a newer state of the turn's last message. */
  grow(message: ConversationMessage): void {
    if (message.id !== this.turn.at(-1)!.id) return;
    this.show({ ...this.#content, turn: this.turn.with(-1, message) as Turn });
  }

  /** Draws the row at once. */
  requestUpdate(): void {
    const { isUser, words, element } = this;
    const rich = loadRich(this);
    if (rich) adoptStyles(this.host, rich.styles);
    element.classList.toggle('user', isUser);
    element.classList.toggle('assistant', !isUser);
    element.classList.toggle('last', this.isLast);
    element.classList.toggle('bare', !rich);
    const label = isUser ? words.you : words.assistant;
    if (element.ariaLabel !== label) element.ariaLabel = label;
    this.#root = render(isUser ? this.#renderUser(this.turn[0]) : this.#renderReply(), element);
  }

  /** Leaves the page, stops its sounds and frees its media. */
  close(): void {
    this.element.remove();
    this.#root?.setConnected(false);
  }

  renderText(text: string) {
    const hasMarkdown = Boolean(customElements.get('llm-markdown') ?? loadMarkdown(this));
    return hasMarkdown
      ? html`<llm-markdown
          class="text"
          exportparts=${markdownParts}
          .text=${text}
          .strings=${this.words}
          .imageHosts=${this.imageHosts}
        ></llm-markdown>`
      : html`<div class="text plain" dir="auto">${text}</div>`;
  }

  /** Markdown paces its drawing, but a reply that has ended must show whole. */
  #flush(): void {
    for (const markdown of this.element.querySelectorAll('llm-markdown')) markdown.end();
  }

  #renderUser(message: ConversationMessage) {
    const rich = loadRich(this);
    const text = textOf(message.parts);
    const editor = rich?.renderEditor(this);
    const bubble = html`<div part="message user"><div class="text plain" dir="auto">${text}</div></div>`;
    return [
      rich?.renderCut(this),
      rich?.renderAttachments(this, message),
      editor ?? (text ? bubble : nothing),
      editor ? nothing : rich?.renderSight(this, message, partsOf(message.parts, 'text')),
      editor ? nothing : rich?.renderActions(this),
    ];
  }

  #renderReply() {
    const rich = loadRich(this);
    const steps = stepsOf(this.turn);
    const last = this.turn.at(-1)!;
    const renderPart = (part: Part, index: number, step: ConversationMessage) =>
      part.type === 'text'
        ? [this.renderText(part.text), rich?.renderSight(this, step, [part])]
        : rich?.renderPart(this, step, index);
    const renderStep = (step: ConversationMessage) => [
      step.parts.map((part, index) => renderPart(part, index, step)),
      rich?.renderComingCalls(this, step),
    ];
    const { isUnderWay } = this;
    const hasOutput = last.parts.length > 0 || Boolean(last.activeCalls?.length);
    const isSilent = last.role !== 'assistant' || !hasOutput;
    return html`<div part="message assistant" aria-busy=${isUnderWay}>
        ${steps.map(renderStep)}
        ${isUnderWay && isSilent ? html`<div part="typing"><i></i><i></i><i></i></div>` : nothing}
      </div>
      ${isUnderWay ? rich?.renderSlowness(this) : [rich?.renderSources(this), renderEnding(this), rich?.renderActions(this)]}`;
  }
}

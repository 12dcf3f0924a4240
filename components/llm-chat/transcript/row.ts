import { html, nothing, render, type RootPart } from 'lit';
import { textOf, type Part } from '../../../src/core/messages.js';
import type { ConversationMessage } from '../../../src/conversation/types.js';
import { lazy } from '../../shared/lazy.js';
import { adoptStyles } from '../adopt-styles.js';
import type { View } from '../types.js';
import { renderEnding } from './ending.js';
import { stepsOf, type Turn } from './turns.js';

export const loadMarkdown = lazy(() => import('../../llm-markdown/llm-markdown.js'));
/** It waits for the next paint, so that the text which is here already shows first. */
export const loadRich = lazy(async () => {
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  return import('../rich/index.js');
});

const markdownParts = 'link,inline-code,code-block,code-header,copy-code,table,image,load-image,math';

/** One turn. It draws itself, and only when something that it shows has changed. */
export class Row {
  readonly element = document.createElement('article');
  readonly view: View;
  turn!: Turn;
  isLast = false;
  /** When its reply was last under way. A second attempt keeps the first one's `createdAt`. */
  activeAt = 0;
  /** What the visitor has unfolded or begun here, by keys that the views choose. */
  readonly opened = new Set<string>();
  #inputs: unknown[] = [];
  #root?: RootPart;

  constructor(view: View) {
    this.view = view;
  }

  get isUser(): boolean {
    return this.turn[0].role === 'user' && !this.turn[0].isCorrection;
  }

  get isIdle(): boolean {
    return this.view.session.snapshot.status === 'idle';
  }

  get imageHosts(): string[] {
    return String(this.view.host.imageHosts ?? '').match(/[^\s,]+/g) ?? [];
  }

  /** The reply's words without their markup. */
  get spokenText(): string {
    this.#flush();
    const blocks = [...this.element.querySelectorAll<HTMLElement>('[part~=message] > .text')].flatMap(
      (text) => [...(text.shadowRoot?.children ?? [text])] as HTMLElement[],
    );
    return blocks.map((block) => block.innerText).join('\n');
  }

  show(turn: Turn, isLast: boolean): void {
    const { words, host } = this.view;
    const inputs = [...turn, isLast, this.isIdle, words, String(host.imageHosts), !host.renderTool];
    const isSame =
      inputs.length === this.#inputs.length && inputs.every((input, index) => input === this.#inputs[index]);
    if (isSame) return;
    const wasStreaming = this.turn?.at(-1)!.state === 'streaming';
    this.#inputs = inputs;
    this.turn = turn;
    this.isLast = isLast;
    if (wasStreaming || (isLast && !this.isIdle)) this.activeAt = Date.now();
    this.requestUpdate();
    if (wasStreaming && turn.at(-1)!.state !== 'streaming') this.#flush();
  }

  /** Shows a newer state of the turn's last message. */
  grow(message: ConversationMessage): void {
    if (message.id === this.turn.at(-1)!.id) this.show(this.turn.with(-1, message) as Turn, true);
  }

  toggle(key: string, isOpen: boolean): void {
    this.opened[isOpen ? 'add' : 'delete'](key);
    this.requestUpdate();
  }

  requestUpdate(): void {
    const { words, host } = this.view;
    const { isUser } = this;
    const rich = loadRich(this);
    if (rich) adoptStyles(host, rich.styles);
    const className = `${isUser ? 'user' : 'assistant'}${this.isLast ? ' last' : ''}${rich ? '' : ' bare'}`;
    const label = isUser ? words.you : words.assistant;
    if (this.element.className !== className) this.element.className = className;
    if (this.element.ariaLabel !== label) this.element.ariaLabel = label;
    this.#root = render(isUser ? this.#renderUser(this.turn[0]) : this.#renderReply(), this.element);
  }

  /** Leaves the page, stops its sounds and frees its media. */
  close(): void {
    this.element.remove();
    this.#root?.setConnected(false);
  }

  renderText(text: string) {
    return customElements.get('llm-markdown') || loadMarkdown(this)
      ? html`<llm-markdown
          class="text"
          exportparts=${markdownParts}
          .text=${text}
          .strings=${this.view.words}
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
      rich?.renderAttachments(this, message),
      editor ?? (text ? bubble : nothing),
      editor ? nothing : rich?.renderActions(this),
    ];
  }

  #renderReply() {
    const rich = loadRich(this);
    const steps = stepsOf(this.turn);
    const last = this.turn.at(-1)!;
    const renderPart = (part: Part, index: number, step: ConversationMessage) =>
      part.type === 'text' ? this.renderText(part.text) : rich?.renderPart(this, step, index);
    const renderStep = (step: ConversationMessage) => [
      step.parts.map((part, index) => renderPart(part, index, step)),
      rich?.renderComingCalls(this, step),
    ];
    const isUnderWay = this.isLast && !this.isIdle;
    const isSilent = last.role !== 'assistant' || !(last.parts.length || last.activeCalls?.length);
    return html`<div part="message assistant" aria-busy=${isUnderWay}>
        ${steps.map(renderStep)}
        ${isUnderWay && isSilent ? html`<div part="typing"><i></i><i></i><i></i></div>` : nothing}
      </div>
      ${isUnderWay ? nothing : [rich?.renderSources(this), renderEnding(this), rich?.renderActions(this)]}`;
  }
}

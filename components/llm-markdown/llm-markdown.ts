import {
  adoptStyles,
  ReactiveElement,
  type CSSResultGroup,
  type PropertyDeclarations,
  type PropertyValues,
} from 'lit';
import { define } from '../shared/define.js';
import { copyCode } from './copy-code.js';
import { lazyStyles } from './lazy/load.js';
import { Pacer } from './pacer.js';
import { BlockStream } from './parse/block-stream.js';
import { patch } from './patch.js';
import { Renderer } from './render/renderer.js';
import { keepSelection } from './selection.js';
import { defaultStrings, type MarkdownStrings } from './strings.js';
import { styles } from './styles.js';

export type { MarkdownStrings };

/**
 * An ending that would flash up as something else: half a surrogate pair, a bullet that for now
 * underlines a heading, or part of a closing fence.
 */
const undecidedEnd = /[\ud800-\udbff]$|(?<=\n[ >]*)[-=`]{1,2} ?$/;

/**
 * Shows GitHub-flavoured Markdown, whole or as it streams in, and is safe for untrusted text.
 *
 * @tagname llm-markdown
 *
 * @csspart link - A link.
 * @csspart inline-code - Code within a line.
 * @csspart code-block - A code block with its header.
 * @csspart code-header - The language and the copy button of a code block.
 * @csspart copy-code - The button that copies a code block.
 * @csspart table - The scrolling box around a table.
 * @csspart image - An image.
 * @csspart load-image - The button that stands in for a remote image.
 * @csspart math - A formula.
 *
 * @cssprop --llm-accent - Links, ticks and focus rings.
 * @cssprop --llm-text - Text. Inherited by default.
 * @cssprop --llm-muted - Quotes, list markers and labels.
 * @cssprop --llm-background - A button under the pointer.
 * @cssprop --llm-surface - Behind code and table headers.
 * @cssprop --llm-border - Rules and borders.
 * @cssprop --llm-radius - Corners of code blocks, tables and images.
 * @cssprop --llm-font - Font family. Inherited by default.
 * @cssprop --llm-font-size - Font size. Inherited by default.
 * @cssprop --llm-font-mono - Font family of code.
 * @cssprop --llm-code-keyword - Keywords in highlighted code.
 * @cssprop --llm-code-string - Strings in highlighted code.
 * @cssprop --llm-code-number - Numbers and properties in highlighted code.
 * @cssprop --llm-code-function - Functions in highlighted code.
 * @cssprop --llm-code-type - Types in highlighted code.
 * @cssprop --llm-code-comment - Comments in highlighted code.
 */
export class LlmMarkdown extends ReactiveElement {
  static override styles: CSSResultGroup = styles;

  static override properties: PropertyDeclarations = {
    text: { noAccessor: true },
    imageHosts: {
      attribute: 'image-hosts',
      converter: (value: string | null) => value?.match(/[^\s,]+/g) ?? [],
      hasChanged: differs,
    },
    strings: { attribute: false, hasChanged: differs },
    maxDepth: { attribute: 'max-depth', converter: (value: string | null) => Number(value) || 32 },
  };

  /** Hosts whose images load without a click: `cdn.example.com` or `*.example.com`. */
  declare imageHosts: string[];
  /** Replacements for the English labels. */
  declare strings: Partial<MarkdownStrings>;
  /** Markup nested deeper than this shows as text. */
  declare maxDepth: number;

  #text = '';
  /** The end of the text that the parser has not been given yet. */
  #unparsed = '';
  #isWriting = false;
  #lazyStyleCount = 0;
  #blocks?: BlockStream;
  #renderer?: Renderer;
  readonly #clickedImages = new Set<string>();
  readonly #pacer = new Pacer((isGrowing) => this.#draw(isGrowing));

  constructor() {
    super();
    this.imageHosts = [];
    this.strings = {};
    this.maxDepth = 32;
  }

  /** The whole document. A value that extends the current one costs only what it adds. */
  get text(): string {
    return this.#text;
  }

  set text(value: string | null | undefined) {
    const text = String(value ?? '');
    const old = this.#text;
    if (text === old) return;
    this.#text = text;
    this.#isWriting = false;
    // Comparing a slice is many times quicker than startsWith on long strings.
    const start = text.slice(0, old.length);
    if (old && start === old) {
      this.#append(text.slice(old.length));
    } else {
      this.#blocks = undefined;
      this.requestUpdate();
    }
  }

  /** Adds to the document. It may be cut anywhere. */
  write(delta: string): void {
    if (typeof delta !== 'string') {
      throw new TypeError(`<llm-markdown> write() takes a string, not ${typeof delta}.`);
    }
    this.#text += delta;
    this.#isWriting = true;
    this.#append(delta);
  }

  /** Draws all that was written, at once. */
  end(): void {
    this.#isWriting = false;
    this.#pacer.cancel();
    this.#draw();
  }

  /** @internal */
  protected override createRenderRoot() {
    const root = super.createRenderRoot();
    root.addEventListener('click', (event) => this.#onClick(event));
    return root;
  }

  /** @internal */
  protected override update(changed: PropertyValues<this>): void {
    super.update(changed);
    if (changed.has('maxDepth')) this.#blocks = undefined;
    if (changed.size) this.#renderer = undefined;
    this.#draw();
  }

  /** @internal */
  protected override async getUpdateComplete(): Promise<boolean> {
    await this.#pacer.drawn;
    // A second draw shows an ending that the first held back.
    if (!this.#isWriting) await this.#pacer.drawn;
    return super.getUpdateComplete();
  }

  #append(delta: string): void {
    this.#unparsed += delta;
    if (this.hasUpdated) this.#pacer.request();
  }

  /** @param isGrowing Whether text has arrived since the last draw, so that more may follow. */
  #draw(isGrowing = false): void {
    const root = this.shadowRoot;
    if (!root) return;
    if (!this.#blocks) {
      this.#blocks = new BlockStream(this.maxDepth);
      this.#unparsed = this.#text;
      this.#renderer = undefined;
    }
    const mayGrow = this.#isWriting || isGrowing;
    const heldBack = mayGrow ? undecidedEnd.exec(this.#text.slice(-40))?.[0] : undefined;
    const ready = Math.max(0, this.#unparsed.length - (heldBack?.length ?? 0));
    const parsed = this.#blocks.append(this.#unparsed.slice(0, ready));
    this.#unparsed = this.#unparsed.slice(ready);
    if (this.#unparsed && !this.#isWriting) this.#pacer.request(false);

    this.#renderer ??= new Renderer({
      strings: this.#strings,
      imageHosts: this.imageHosts ?? [],
      clickedImages: this.#clickedImages,
      maxDepth: this.maxDepth,
      onLoad: this.#redraw,
    });
    const nodes = this.#renderer.render(parsed);
    if (this.#lazyStyleCount < lazyStyles.length) adoptStyles(root, [styles, ...lazyStyles]);
    this.#lazyStyleCount = lazyStyles.length;
    keepSelection(root, () => patch(root, nodes));
  }

  readonly #redraw = (): void => {
    this.#renderer = undefined;
    this.requestUpdate();
  };

  get #strings(): MarkdownStrings {
    const given = Object.entries(this.strings ?? {}).filter(([, value]) => value);
    return { ...defaultStrings, ...Object.fromEntries(given) };
  }

  #onClick(event: Event): void {
    const button = (event.target as Element).closest('button');
    if (!button) return;
    // An image's button may be inside a link, which the click must not follow.
    event.preventDefault();
    if (button.part.contains('copy-code')) void copyCode(button, this.#strings);
    else this.#loadImage(button);
  }

  #loadImage(button: HTMLButtonElement): void {
    const holder = button.parentElement;
    this.#clickedImages.add(button.value);
    this.#renderer = undefined;
    this.#draw();
    // The button is gone, and a keyboard user would lose their place with it.
    holder?.querySelector('img')?.focus({ preventScroll: true });
  }
}

/** Frameworks pass a fresh but equal array or object at every render. */
function differs(next: unknown, old: unknown): boolean {
  const nextItems = Object.entries(next ?? {}).flat();
  const oldItems = Object.entries(old ?? {}).flat();
  return nextItems.length !== oldItems.length || nextItems.some((item, index) => item !== oldItems[index]);
}

define('llm-markdown', LlmMarkdown);

declare global {
  interface HTMLElementTagNameMap {
    'llm-markdown': LlmMarkdown;
  }
}

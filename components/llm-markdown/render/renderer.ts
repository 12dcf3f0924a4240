import type { Links } from 'marked';
import type { ParsedDocument } from '../parse/block-stream.js';
import type { ElementNode, ViewNode } from '../patch.js';
import { isShown, renderBlock } from './blocks.js';
import type { RenderContext, RenderOptions } from './context.js';

/** Turns a document into nodes, giving the same node as last time for whatever has not changed. */
export class Renderer {
  readonly #options: RenderOptions;
  readonly #built = new WeakMap<object, { node: ElementNode; variant: unknown }>();
  /** The text that the last draw asked for. */
  #texts = new Map<string, ViewNode[]>();
  #links: Links = {};

  constructor(options: RenderOptions) {
    this.#options = options;
  }

  render({ blocks, links }: ParsedDocument): ElementNode[] {
    const namesChangedLink = changedLinkTest(this.#links, links);
    const lastTexts = this.#texts;
    this.#texts = new Map();
    this.#links = links;
    const context: RenderContext = {
      ...this.#options,
      links,
      remember: (piece, source, build, variant) => {
        let built = this.#built.get(piece);
        if (!built || built.variant !== variant || namesChangedLink(source)) {
          built = { node: build(), variant };
          this.#built.set(piece, built);
        }
        return built.node;
      },
      rememberText: (source, build) => {
        const known = namesChangedLink(source) ? undefined : lastTexts.get(source);
        const nodes = known ?? build();
        this.#texts.set(source, nodes);
        return nodes;
      },
    };
    return blocks.filter(isShown).map((block) =>
      context.remember(block, block.raw, () => {
        const node = renderBlock(block, context);
        // Only outermost blocks get a direction, since `auto` looks past any descendant that has a direction of its own.
        node.attributes.dir ??= 'auto';
        return node;
      }),
    );
  }
}

/** Makes a test for text that may use a label whose definition has come, gone or changed. */
function changedLinkTest(old: Links, next: Links): (source: string) => boolean {
  const changed = new Set(
    Object.keys({ ...old, ...next })
      .filter((label) => old[label]?.href !== next[label]?.href || old[label]?.title !== next[label]?.title)
      .map((label) => fold(`[${label}]`)),
  );
  return (source) =>
    changed.size > 0 &&
    (source.match(/\[(?:\\[^]|[^[\]\\])*\]/g) ?? []).some((label) => changed.has(fold(label)));
}

/** Labels match in any case, across the line ends of a quote and the escapes of a table. */
const fold = (label: string) =>
  label
    .replace(/[\s>\\]/g, '')
    .toLowerCase()
    .toUpperCase();

import type { Links } from 'marked';
import type { ElementNode, ViewNode } from '../patch.js';
import type { MarkdownStrings } from '../strings.js';

export interface RenderOptions {
  strings: MarkdownStrings;
  imageHosts: string[];
  clickedImages: ReadonlySet<string>;
  maxDepth: number;
  /** Called when a lazily loaded part that was missed has arrived. */
  onLoad: () => void;
}

export interface RenderContext extends RenderOptions {
  links: Links;
  /**
   * Builds the node for a piece of the document once, and again only if its `variant` or a link
   * definition that its `source` names has changed.
   */
  remember(piece: object, source: string, build: () => ElementNode, variant?: unknown): ElementNode;
  /** The same for text within a block that is still growing, which is parsed anew at each draw. */
  rememberText(source: string, build: () => ViewNode[]): ViewNode[];
}

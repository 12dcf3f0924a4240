/**
 * Runs `change`. Most changes keep the selected nodes, but some must replace them, as when `**a`
 * turns bold or code is highlighted: then the same words are selected again.
 */
export function keepSelection(root: ShadowRoot, change: () => void): void {
  const range = root.firstChild && selectedRange(root);
  if (!range) return change();
  const words = range.toString();
  const isBackward = getSelection()?.direction === 'backward';
  const before = new Range();
  before.setStart(root, 0);
  before.setEnd(range.startContainer, range.startOffset);
  const oldStart = before.toString().length;

  change();

  if (range.toString() === words) return;
  // Markup that closes loses its marks, so the words are most likely a little earlier.
  const text = root.textContent ?? '';
  let start = text.lastIndexOf(words, oldStart);
  if (start < 0) start = text.indexOf(words, oldStart);
  if (start < 0) return;
  const first = locate(root, start);
  const [lastNode, lastOffset] = locate(root, start + words.length - 1);
  const last: [Node, number] = [lastNode, lastOffset + 1];
  const [anchor, focus] = isBackward ? [last, first] : [first, last];
  getSelection()?.setBaseAndExtent(...anchor, ...focus);
}

/** A live copy of the selection, if it lies within `root`. */
function selectedRange(root: ShadowRoot): Range | undefined {
  let selected: StaticRange | undefined;
  try {
    selected = getSelection()?.getComposedRanges({ shadowRoots: [root] })[0];
  } catch {
    // Older browsers cannot tell, and keep a selection only where its nodes are kept.
  }
  if (!selected || selected.collapsed) return;
  const { startContainer, startOffset, endContainer, endOffset } = selected;
  if (!root.contains(startContainer) || !root.contains(endContainer)) return;
  const range = new Range();
  range.setStart(startContainer, startOffset);
  range.setEnd(endContainer, endOffset);
  return range;
}

/** Finds the character at `offset` of the root's text. */
function locate(root: ShadowRoot, offset: number): [Node, number] {
  const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const { length } = walker.currentNode as Text;
    if (offset < length) break;
    offset -= length;
  }
  return [walker.currentNode, offset];
}

/** A description of an element. One that is passed to `patch` again is skipped unread. */
export interface ElementNode {
  tag: string;
  attributes: Attributes;
  children: ViewNode[];
  namespace?: string;
}
export type ViewNode = ElementNode | string;
export type Attributes = Record<string, string | undefined>;

const drawnFrom = new WeakMap<Node, ElementNode>();

/** Makes the children of `parent` match `nodes`, keeping every DOM node that it can. */
export function patch(parent: ParentNode, nodes: ViewNode[]): void {
  let current = parent.firstChild;
  for (const node of nodes) {
    const next = current?.nextSibling ?? null;
    if (!current) parent.append(create(node));
    else if (!update(current, node)) current.replaceWith(create(node));
    current = next;
  }
  while (current) {
    const next: ChildNode | null = current.nextSibling;
    current.remove();
    current = next;
  }
}

export const element = (
  tag: string,
  attributes: Attributes = {},
  children: ViewNode[] = [],
  namespace?: string,
): ElementNode => ({ tag, attributes, children, namespace });

function create(node: ViewNode): Node {
  if (typeof node === 'string') return new Text(node);
  const target = node.namespace
    ? document.createElementNS(node.namespace, node.tag)
    : document.createElement(node.tag);
  fill(target, node, {});
  return target;
}

/** Returns false if `target` is the wrong kind of node. */
function update(target: Node, node: ViewNode): boolean {
  if (typeof node === 'string') {
    if (!(target instanceof Text)) return false;
    // Assigning to `data` would collapse a selection in the part that stays the same.
    const old = target.data;
    if (old === node) return true;
    let same = 0;
    while (same < old.length && old[same] === node[same]) same++;
    target.replaceData(same, old.length, node.slice(same));
    return true;
  }
  const old = drawnFrom.get(target);
  if (old === node) return true;
  if (old?.tag !== node.tag || old.namespace !== node.namespace) return false;
  // A change in which attributes there are is rare, and a new element keeps their order stable.
  if (names(old.attributes) !== names(node.attributes)) return false;
  fill(target as Element, node, old.attributes);
  return true;
}

function fill(target: Element, node: ElementNode, old: Attributes): void {
  for (const name in node.attributes) {
    const value = node.attributes[name];
    if (value === undefined || value === old[name]) continue;
    // A strict CSP refuses the style attribute but allows the CSSOM.
    if (name === 'style') (target as HTMLElement).style.cssText = value;
    else target.setAttribute(name, value);
  }
  drawnFrom.set(target, node);
  patch(target, node.children);
}

function names(attributes: Attributes): string {
  let list = '';
  for (const name in attributes) if (attributes[name] !== undefined) list += `${name} `;
  return list;
}

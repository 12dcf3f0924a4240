/** Whether a click is on a link that shows a page, or a place on this one, in the same tab. */
export function followsLinkHere(event: MouseEvent): boolean {
  const link = event.composedPath().find((target) => target instanceof HTMLAnchorElement);
  if (!link) return false;
  const isWebPage = /^https?:$/.test(link.protocol) && !link.hasAttribute('download');
  const asksForNewTab = link.target === '_blank' || event.ctrlKey || event.metaKey || event.shiftKey;
  return isWebPage && !asksForNewTab;
}

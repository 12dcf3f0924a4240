/** Safari ends a composition before the Enter that confirmed it, and only `keyCode` tells that Enter from another. */
export const isComposing = (event: KeyboardEvent): boolean => event.isComposing || event.keyCode === 229;

export const isSendKey = (event: KeyboardEvent): boolean =>
  event.key === 'Enter' && !event.shiftKey && !isComposing(event);

export const isCancelKey = (event: KeyboardEvent): boolean => event.key === 'Escape' && !isComposing(event);

/**
 * A page's shortcuts see only the element, not the input inside it, and would take typing for
 * commands. Tab and Escape still pass, for a dialog around the element.
 */
export function keepKeysInside(root: ShadowRoot): void {
  const keep = (event: KeyboardEvent) => {
    const isSlotted = root.host.contains(event.target as Node);
    const isForPage = event.key === 'Tab' || (isCancelKey(event) && !event.defaultPrevented);
    if (!isSlotted && !isForPage) event.stopPropagation();
  };
  for (const type of ['keydown', 'keypress', 'keyup']) root.addEventListener(type, keep as EventListener);
}

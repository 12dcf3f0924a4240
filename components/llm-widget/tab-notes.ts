/**
 * What a tab keeps of a widget from page to page: whether its panel is open, and the ids of the messages
 * whose reply the visitor has not seen yet. Neither holds any words.
 */
type Note = 'llm-widget' | 'llm-widget-awaited';

const keyOf = (widget: Element, note: Note) => `${note}:${widget.getAttribute('agent') ?? ''}`;

export function readNote(widget: Element, note: Note): string {
  try {
    return sessionStorage.getItem(keyOf(widget, note)) ?? '';
  } catch {
    return '';
  }
}

export function writeNote(widget: Element, note: Note, value: string): void {
  try {
    sessionStorage.setItem(keyOf(widget, note), value);
  } catch {
    // With storage blocked, each page starts afresh.
  }
}

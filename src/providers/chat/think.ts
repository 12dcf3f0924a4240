const opening = '<think>';
const closing = '</think>';

/**
 * Local models write their reasoning into the text, between `<think>` tags. Only a tag at the very
 * start counts, so that an answer can mention one. Call the result with nothing at the end.
 */
export function splitThinking(onReasoning: (text: string) => void, onText: (text: string) => void) {
  let state: 'start' | 'thinking' | 'after' | 'text' = 'start';
  let leadingSpace = '';
  /** What may turn out to be part of a tag. */
  let held = '';

  return (delta?: string): void => {
    if (state === 'text') return onText(delta ?? '');
    let text = held + (delta ?? '');
    held = '';
    if (state === 'start') {
      const trimmed = text.trimStart();
      leadingSpace += text.slice(0, text.length - trimmed.length);
      if (trimmed.startsWith(opening)) {
        state = 'thinking';
        text = trimmed.slice(opening.length);
      } else if (delta !== undefined && opening.startsWith(trimmed)) {
        held = trimmed;
        return;
      } else {
        state = 'text';
        return onText(leadingSpace + trimmed);
      }
    }
    if (state === 'thinking') {
      const end = text.indexOf(closing);
      if (end < 0) {
        const tail = text.slice(text.lastIndexOf('<'));
        if (delta !== undefined && closing.startsWith(tail)) held = tail;
        return onReasoning(text.slice(0, text.length - held.length));
      }
      onReasoning(text.slice(0, end));
      text = text.slice(end + closing.length);
    }
    text = text.trimStart();
    state = text ? 'text' : 'after';
    onText(text);
  };
}

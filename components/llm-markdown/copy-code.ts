import type { MarkdownStrings } from './strings.js';

const confirmationTime = 2000;

/** Copies the code block that `button` belongs to, and says so on the button for a moment. */
export async function copyCode(button: HTMLElement, strings: MarkdownStrings): Promise<void> {
  const code = button.closest('.code')!.querySelector('code')!;
  // A final line end would run a command as soon as it was pasted into a terminal.
  const text = code.textContent.replace(/\n$/, '');
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    if (!copyByCommand(code, text)) return;
  }
  const show = (copied: boolean) => {
    button.setAttribute('aria-label', copied ? strings.copied : strings.copy);
    button.toggleAttribute('data-copied', copied);
  };
  show(true);
  setTimeout(() => show(false), confirmationTime);
}

/**
 * For plain-http pages and frames that may not use the clipboard API. If this fails too, the code
 * stays selected for the reader to copy.
 */
function copyByCommand(code: Element, text: string): boolean {
  const supply = (event: ClipboardEvent) => {
    event.clipboardData?.setData('text/plain', text);
    event.preventDefault();
  };
  getSelection()?.selectAllChildren(code);
  document.addEventListener('copy', supply, true);
  const copied = document.execCommand('copy');
  document.removeEventListener('copy', supply, true);
  if (copied) getSelection()?.removeAllRanges();
  return copied;
}

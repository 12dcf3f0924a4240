import { copyText } from '../shared/clipboard.js';
import type { MarkdownStrings } from './strings.js';

const confirmationTime = 2000;

/** Copies the code block that `button` belongs to, and says so on the button for a moment. */
export async function copyCode(button: HTMLElement, strings: MarkdownStrings): Promise<void> {
  const code = button.closest('.code')!.querySelector('code')!;
  // A final line end would run a command as soon as it was pasted into a terminal.
  const text = code.textContent.replace(/\n$/, '');
  // Where the page may not copy at all, the code is selected so that the reader can copy it.
  if (!(await copyText(text))) return getSelection()?.selectAllChildren(code);
  const show = (isCopied: boolean) => {
    button.setAttribute('aria-label', isCopied ? strings.copied : strings.copy);
    button.toggleAttribute('data-copied', isCopied);
  };
  show(true);
  setTimeout(() => show(false), confirmationTime);
}

/** Puts text on the clipboard, and says whether that worked. */
export async function copyText(text: string): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // Plain-http pages and most frames may not use the clipboard API.
    const listening = new AbortController();
    const supply = (event: ClipboardEvent) => {
      event.preventDefault();
      event.clipboardData?.setData('text/plain', text);
    };
    document.addEventListener('copy', supply, { capture: true, signal: listening.signal });
    const isCopied = document.execCommand('copy');
    listening.abort();
    return isCopied;
  }
}

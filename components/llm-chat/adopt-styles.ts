import type { CSSResult, ReactiveElement } from 'lit';

/** Gives the element the styles of a part that was loaded after it. */
export function adoptStyles({ shadowRoot }: ReactiveElement, { styleSheet }: CSSResult): void {
  const sheets = shadowRoot?.adoptedStyleSheets;
  if (sheets && styleSheet && !sheets.includes(styleSheet)) sheets.push(styleSheet);
}

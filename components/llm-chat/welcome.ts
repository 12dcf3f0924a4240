import { html } from 'lit';
import { parseJson } from '../../src/core/json.js';
import type { View } from './types.js';

/** What an empty chat shows. */
export function renderWelcome({ host, session, words }: View) {
  const given = host.suggestions ?? [];
  const list = typeof given === 'string' ? parseJson(given) : given;
  const prompts = (Array.isArray(list) ? list : String(given).split('|')).map((each) => String(each).trim());
  const button = (prompt: string) =>
    html`<button part="suggestion" dir="auto" @click=${() => host.send(prompt)}>${prompt}</button>`;
  return html`<div class="welcome">
    <slot name="greeting"><p part="greeting" dir="auto">${host.greeting ?? words.greeting}</p></slot>
    <div ?hidden=${session.ownKey?.isAsking}>${prompts.filter(Boolean).map(button)}</div>
  </div>`;
}

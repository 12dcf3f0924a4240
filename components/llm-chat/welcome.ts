import { html } from 'lit';
import type { Settings } from '../shared/settings.js';
import { parseJson } from '../shared/values.js';

interface Welcome {
  greeting: string;
  suggestions: Settings['suggestions'];
  /** False while the visitor still has to give a key. */
  canSend: boolean;
  send: (prompt: string) => unknown;
}

/** What an empty chat shows. */
export function renderWelcome({ greeting, suggestions, canSend, send }: Welcome) {
  const button = (prompt: string) =>
    html`<button part="suggestion" dir="auto" @click=${() => send(prompt)}>${prompt}</button>`;
  return html`<div class="welcome">
    <slot name="greeting"><p part="greeting" dir="auto">${greeting}</p></slot>
    <div ?hidden=${!canSend}>${toPrompts(suggestions ?? []).map(button)}</div>
  </div>`;
}

/** An attribute holds a JSON list, or prompts with bars between them. */
function toPrompts(suggestions: string | string[]): string[] {
  const parsed = typeof suggestions === 'string' ? parseJson(suggestions) : suggestions;
  const list: unknown[] = Array.isArray(parsed) ? parsed : String(suggestions).split('|');
  return list.map((prompt) => String(prompt).trim()).filter(Boolean);
}

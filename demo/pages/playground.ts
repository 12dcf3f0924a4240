import { createClient } from 'llm-elements';
import 'llm-elements/llm-chat';
import {
  anthropic,
  companion,
  deepseek,
  gemini,
  groq,
  mistral,
  openai,
  openrouter,
  xai,
} from 'llm-elements/providers';

const vendors = { openai, anthropic, gemini, xai, openrouter, groq, mistral, deepseek };
const simulatorUrls = JSON.parse(document.documentElement.dataset.simulator!) as Record<string, string>;

const form = document.querySelector('form')!;
const preview = document.querySelector('llm-chat')!;
const snippet = document.querySelector('.snippet pre code')!;
const copy = document.querySelector<HTMLElement>('.snippet button')!;
const field = (name: string) => form.elements.namedItem(name) as HTMLInputElement;
const value = (name: string) => field(name).value.trim();

// One vendor's key must never be sent to the next.
field('provider').addEventListener('input', () => (field('key').value = field('model').value = ''));
form.addEventListener('input', update);
form.addEventListener('submit', (event) => event.preventDefault());
copy.addEventListener('click', () => {
  navigator.clipboard.writeText(snippet.textContent).then(
    () => (copy.textContent = 'Copied'),
    () => getSelection()?.selectAllChildren(snippet),
  );
});
update();

function update() {
  for (const element of form.querySelectorAll<HTMLElement>('.own-key')) element.hidden = !value('provider');
  form.querySelector('#route')!.textContent = value('key')
    ? 'Real answers: the key goes from this page to the vendor, and is not stored.'
    : 'Without a key, the simulator answers from its script, in this vendor’s format.';
  preview.chat = createClient({ providers: [chosenProvider()] }).chat();
  preview.theme = (value('theme') || undefined) as typeof preview.theme;
  preview.greeting = value('greeting') || undefined;
  preview.style.setProperty('--llm-accent', chosenAccent());
  snippet.textContent = writeSnippet();
  copy.textContent = 'Copy';
}

function chosenProvider() {
  const name = value('provider') as keyof typeof vendors | '';
  if (!name) return companion({ url: '/llm', agent: 'assistant' });
  const access = value('key')
    ? { apiKey: value('key') }
    : { apiKey: 'scripted', baseUrl: simulatorUrls[name] };
  return vendors[name]({ ...access, model: value('model') });
}

/** Empty for the default, which has a lighter shade for dark pages. */
function chosenAccent() {
  return value('accent') === field('accent').defaultValue ? '' : value('accent');
}

function writeSnippet(): string {
  const base = `${location.origin}/llm`;
  const isWidget = value('embed') === 'widget';
  const source = value('provider')
    ? { provider: value('provider'), model: value('model') }
    : { endpoint: isWidget ? '' : base, agent: 'assistant' };
  const attributes = Object.entries({ ...source, theme: value('theme'), greeting: value('greeting') })
    .filter(([, text]) => text)
    .map(([name, text]) => `\n  ${isWidget ? 'data-' : ''}${name}="${escape(text)}"`)
    .join('');
  const tag = isWidget
    ? `<script async\n  src="${base}/widget.js"${attributes}\n></script>`
    : `<script type="module"\n  src="${base}/widget/llm-chat.js"\n></script>\n<llm-chat${attributes}\n></llm-chat>`;
  return chosenAccent() ? `${tag}\n<style>:root { --llm-accent: ${chosenAccent()} }</style>` : tag;
}

function escape(text = '') {
  return text.replaceAll('&', '&amp;').replaceAll('"', '&quot;').replaceAll('<', '&lt;');
}

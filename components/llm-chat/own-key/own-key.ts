import { css, html, nothing, type ReactiveElement } from 'lit';
import { createChat, LlmError, type Chat } from '../../../src/index.js';
import { iconButton, keyIcon } from '../../shared/icons.js';
import { loadPart } from '../../shared/load-part.js';
import { adoptStyles } from '../adopt-styles.js';
import { isCancelKey } from '../keys.js';
import { allWords } from '../later-strings.js';
import type { Words } from '../strings.js';
import { storedKey } from './stored-key.js';
import { vendors } from './vendors.js';

/** A vendor that is called with the visitor's key, and the form that asks for it. */
export interface OwnKey {
  chat: Chat;
  readonly isAsking: boolean;
  /** Removes the key, from every tab. */
  forget(host: ReactiveElement): void;
  renderButton(host: ReactiveElement, words: Words): unknown;
  /** A button for the notice that says that the vendor has refused the key. */
  renderChange(host: ReactiveElement, words: Words): unknown;
  renderForm(host: ReactiveElement, words: Words): unknown;
}

export async function loadOwnKey(name: string, baseUrl = ''): Promise<OwnKey> {
  const id = name.trim().toLowerCase();
  // The function behind `compatible` is called `openaiCompatible`, so pages may write that too.
  const vendor = vendors.get(id === 'openaicompatible' ? 'compatible' : id);
  if (!vendor) {
    const known = [...vendors.keys()].join(', ');
    throw new LlmError('invalid_request', `There is no provider "${name}". The providers are: ${known}.`);
  }
  const provider = (await loadPart(() => vendor.load()))({ baseUrl, apiKey: () => key.get() });
  const { host: address, origin } = new URL(provider.connection!.baseUrl);
  // A key is kept by address, so that it never goes anywhere but where it was entered for.
  const key = storedKey(`${provider.id}:${origin}`);
  let isChanging = false;
  const isReady = () => key.get() !== '' || vendor.isKeyOptional === true;

  function showForm(host: ReactiveElement, isOpen: boolean): void {
    isChanging = isOpen;
    host.requestUpdate();
    void host.updateComplete.then(() => host.focus());
  }

  function keep(host: ReactiveElement, value: string, isForGood = false): void {
    key.set(value, isForGood);
    showForm(host, false);
  }

  return {
    chat: createChat(provider),
    get isAsking() {
      return isChanging || !isReady();
    },
    forget(host) {
      key.set('');
      host.requestUpdate();
    },
    renderButton: (host, words) =>
      isReady()
        ? iconButton({
            icon: keyIcon,
            label: allWords(words).key,
            part: 'key',
            isExpanded: isChanging,
            onClick: () => showForm(host, !isChanging),
          })
        : nothing,
    renderChange: (host, words) =>
      html`<button @click=${() => showForm(host, true)}>${allWords(words).keyChange}</button>`,
    renderForm(host, givenWords) {
      adoptStyles(host, styles);
      const words = allWords(givenWords);
      const isRemembered = key.isRemembered();
      const onSubmit = (event: SubmitEvent) => {
        event.preventDefault();
        const [input, box] = (event.target as HTMLFormElement).querySelectorAll('input');
        const entered = input!.value.trim();
        if (entered) keep(host, entered, box!.checked);
      };
      const onKey = (event: KeyboardEvent) => {
        if (!isCancelKey(event) || !isChanging) return;
        event.preventDefault();
        showForm(host, false);
      };
      return html`<form part="key-form" class="card" @submit=${onSubmit} @keydown=${onKey}>
        <label for="key">${words.keyTitle(vendor.name || address)}</label>
        <p id="key-hint">${words.keyHint(address)}</p>
        <div>
          <input id="key" type="password" dir="ltr" required autocomplete="off" aria-describedby="key-hint" />
          <button class="primary">${words.save}</button>
        </div>
        <div>
          <label><input type="checkbox" ?checked=${isRemembered} />${words.keyRemember}</label>
          ${key.get() ? html`<button type="button" @click=${() => keep(host, '')}>${words.keyForget}</button>` : nothing}
        </div>
      </form>`;
    },
  };
}

const styles = css`
  [part='key-form'] {
    padding: 1em 1.1em 0.8em;
  }
  [for='key'] {
    font-weight: 600;
  }
  #key-hint {
    margin: 0;
    color: var(--_muted);
    font-size: 0.9em;
  }
  [part='key-form'] > div {
    display: flex;
    justify-content: space-between;
    gap: 0.5em;
    margin-top: 0.7em;
  }
  [part='key-form'] > div:last-child {
    font-size: 0.9em;
  }
  [part='key-form'] > div > label {
    display: flex;
    align-items: center;
    gap: 0.5em;
  }
  #key {
    flex: 1;
    min-width: 0;
    padding: 0.4em 0.9em;
    border: 1px solid var(--_border);
    border-radius: calc(var(--_radius) * 1.5);
    background: var(--_surface);
    outline-offset: -1px;
  }
  [type='checkbox'] {
    width: 1.1em;
    height: 1.1em;
    accent-color: var(--_accent);
  }
`;

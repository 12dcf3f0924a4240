import { css, html, nothing } from 'lit';
import { LlmError } from '../../../src/core/errors.js';
import type { Provider } from '../../../src/core/provider.js';
import { iconButton, keyIcon } from '../../shared/icons.js';
import { adoptStyles } from '../adopt-styles.js';
import { isCancelKey } from '../keys.js';
import { allWords } from '../later-strings.js';
import type { View } from '../types.js';
import { recall, remember } from '../web-storage.js';
import { vendors } from './vendors.js';

/** A vendor that is called with the visitor's key, and the form that asks for it. */
export interface OwnKey {
  provider: Provider;
  readonly isAsking: boolean;
  renderButton(view: View): unknown;
  /** The way out of a refusal. */
  renderChange(view: View): unknown;
  renderForm(view: View): unknown;
}

export async function loadOwnKey(name: string, baseUrl = ''): Promise<OwnKey> {
  const vendor = vendors.get(name.trim().toLowerCase());
  if (!vendor) {
    const known = [...vendors.keys()].slice(0, -1).join(', ');
    throw new LlmError('invalid_request', `There is no provider "${name}". The providers are: ${known}.`);
  }
  const provider = (await vendor.load())({ baseUrl, apiKey: () => key });
  const { host: address, origin } = new URL(provider.connection!.baseUrl);
  // By address, so that a key never goes anywhere but where it was entered for.
  const slot = `key:${provider.id}:${origin}`;
  let key = recall(slot) ?? '';
  let isChanging = false;
  const canDoWithout = () => !!(key || vendor.isKeyOptional);

  function change({ host }: View, isOpen: boolean): void {
    isChanging = isOpen;
    host.requestUpdate();
    void host.updateComplete.then(() => host.focus());
  }

  function keep(view: View, value: string, isForGood?: boolean): void {
    key = value;
    remember(slot, '');
    remember(slot, value, [isForGood ? 'localStorage' : 'sessionStorage']);
    change(view, false);
  }

  return {
    provider,
    get isAsking() {
      return isChanging || !canDoWithout();
    },
    renderButton: (view) =>
      canDoWithout()
        ? iconButton({
            icon: keyIcon,
            label: allWords(view.words).key,
            part: 'key',
            isExpanded: isChanging,
            onClick: () => change(view, !isChanging),
          })
        : nothing,
    renderChange: (view) =>
      html`<button @click=${() => change(view, true)}>${allWords(view.words).keyChange}</button>`,
    renderForm(view) {
      adoptStyles(view.host, styles);
      const words = allWords(view.words);
      const onSubmit = (event: SubmitEvent) => {
        event.preventDefault();
        const [input, box] = (event.target as HTMLFormElement).querySelectorAll('input');
        if (input!.value.trim()) keep(view, input!.value.trim(), box!.checked);
      };
      const onKey = (event: KeyboardEvent) => {
        if (!isCancelKey(event) || !isChanging) return;
        event.preventDefault();
        change(view, false);
      };
      return html`<form part="key-form" class="card" @submit=${onSubmit} @keydown=${onKey}>
        <label for="key">${words.keyTitle(vendor.name || address)}</label>
        <p id="key-hint">${words.keyHint(address)}</p>
        <div>
          <input id="key" type="password" dir="ltr" required autocomplete="off" aria-describedby="key-hint" />
          <button class="primary">${words.save}</button>
        </div>
        <div>
          <label
            ><input type="checkbox" ?checked=${!!recall(slot, ['localStorage'])} />${words.keyRemember}</label
          >
          ${key ? html`<button type="button" @click=${() => keep(view, '')}>${words.keyForget}</button>` : nothing}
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

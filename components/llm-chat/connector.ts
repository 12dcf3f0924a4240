import type { Chat } from '../../src/index.js';
import { chatOn } from '../shared/chat-on.js';
import { loadPart } from '../shared/load-part.js';
import { companionOptions, type Settings } from '../shared/settings.js';
import { companionChat } from './lazy-companion.js';
import type { OwnKey } from './own-key/own-key.js';

/** Makes the chat for an element's settings. It keeps its provider, and so a companion's token, while they name the same one. */
export class Connector {
  #ownKey?: OwnKey;
  /** A chat on the provider, before any other setting. */
  #base?: Chat;
  /** The settings that the provider was made from. */
  #madeFrom?: string;

  /** Present where the visitor brings the key. */
  get ownKey(): OwnKey | undefined {
    return this.#ownKey;
  }

  async connect(settings: Settings): Promise<Chat | undefined> {
    const { chat, endpoint, agent, provider, baseUrl, summarize } = settings;
    const wanted = chat ? '' : JSON.stringify([endpoint, agent, provider, baseUrl]);
    if (wanted !== this.#madeFrom) {
      this.#madeFrom = undefined;
      this.#ownKey = undefined;
      this.#base = chat ? undefined : await this.#createBase(settings);
      this.#madeFrom = wanted;
    }
    return chatOn(settings, summarize ? this.#base?.history({ summarize }) : this.#base);
  }

  async #createBase(settings: Settings): Promise<Chat | undefined> {
    const { provider, baseUrl } = settings;
    const companion = companionOptions(settings);
    if (companion) return companionChat(companion);
    if (!provider) return undefined;
    const { loadOwnKey } = await loadPart(() => import('./own-key/own-key.js'));
    this.#ownKey = await loadOwnKey(provider, baseUrl);
    return this.#ownKey.chat;
  }
}

import { currentProcess } from '../machine/process.js';
import { BrowserStorage } from './browser-storage.js';
import type { Network } from './network.js';
import { Page } from './page.js';
import type { Stage } from './stage.js';
import type { User } from './words.js';

/** One browser profile, which the users take turns at. */
export class Browser {
  readonly network: Network;
  readonly storage: BrowserStorage;
  readonly localStorage = {
    getItem: (key: string) => this.#notes.get(key) ?? null,
    setItem: (key: string, value: string) => this.#setNote(key, value),
  };
  readonly #stage: Stage;
  readonly #loaded: Page[] = [];
  readonly #notes = new Map<string, string>();
  #user?: User = 'ann';
  #front?: Page;

  constructor(stage: Stage, network: Network) {
    this.#stage = stage;
    this.network = network;
    this.storage = new BrowserStorage(stage);
  }

  /** Whom the site's cookie names. */
  get user(): User | undefined {
    return this.#user;
  }

  get pages(): Page[] {
    return this.#loaded.filter(({ process }) => process.isAlive);
  }

  /** A browser thaws a tab before anybody can use it. */
  get usablePages(): Page[] {
    return this.pages.filter(({ process }) => !process.isFrozen);
  }

  /** Whether some tab has been told by a companion who is signed in now. */
  get knowsUser(): boolean {
    return this.pages.some(({ conversation, screen }) => conversation && screen.isOnlyFor(this.#user));
  }

  load(): Page {
    this.#front = new Page(this.#stage, this, `page ${this.#loaded.length + 1}`);
    this.#loaded.push(this.#front);
    return this.#front;
  }

  /** Gives whether another tab was in front. */
  bringToFront(page: Page): boolean {
    if (page === this.#front) return false;
    this.#front = page;
    page.dispatch('focus');
    return true;
  }

  /** No page is told, since none can see the cookie. */
  setUser(user: User | undefined): void {
    this.#user = user;
    this.#stage.log.note(`the cookie names ${user ?? 'nobody'}`);
    for (const { screen } of this.pages) screen.admit(user);
  }

  setOnline(isOnline: boolean): void {
    this.network.setOnline(isOnline);
    for (const page of this.pages) page.dispatch(isOnline ? 'online' : 'offline');
  }

  #setNote(key: string, value: string): void {
    if (this.#notes.get(key) === value) return;
    this.#notes.set(key, value);
    const others = this.pages.filter(({ process }) => process !== currentProcess());
    for (const page of others) page.dispatch('storage', { key, newValue: value });
  }
}

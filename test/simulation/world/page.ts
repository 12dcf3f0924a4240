import { createClient } from 'llm-elements';
import { companion } from 'llm-elements/providers';
import {
  createThreads,
  followUser,
  type CheckOptions,
  type Threads,
  type ThreadsSnapshot,
} from 'llm-elements/storage';
import { Process } from '../machine/process.js';
import type { Browser } from './browser.js';
import { origin } from './replica.js';
import { Screen } from './screen.js';
import type { Stage } from './stage.js';

/** The milliseconds for which a page's scripts still run once it has begun to unload. */
const timeToUnload = 10;

/** One load of the shop's page. It joins the package's parts as `<llm-chat>` does, without the DOM. */
export class Page {
  readonly process: Process;
  readonly screen: Screen;
  readonly threads: Threads;
  readonly #browser: Browser;
  readonly #window = new EventTarget();

  constructor(stage: Stage, browser: Browser, name: string) {
    this.process = new Process(stage.clock, name);
    this.screen = new Screen(stage, this.process, browser.user);
    this.#browser = browser;
    this.#defineGlobals();
    this.threads = this.#createThreads(stage);
    this.threads.subscribe(({ conversation }) => this.screen.show(conversation));
    this.process.after(0, () => {
      stage.log.note('loads');
      return this.threads.refresh();
    });
  }

  get conversation(): ThreadsSnapshot['conversation'] {
    return this.threads.getSnapshot().conversation;
  }

  /** The site does this after a sign-in, and the chat before each message. From then on, the page has no excuse for showing an earlier user's words. */
  async checkUser(options?: CheckOptions): ReturnType<Threads['checkUser']> {
    const userBefore = this.#browser.user;
    const conversation = await this.threads.checkUser(options);
    this.screen.admitOnly([userBefore, this.#browser.user]);
    return conversation;
  }

  dispatch(type: string, fields: object = {}): void {
    this.process.after(0, () => this.#window.dispatchEvent(Object.assign(new Event(type), fields)));
  }

  /** Leaves in the ordinary way, as for a link or a reload. */
  unload(): void {
    if (this.process.isFrozen) return this.process.kill();
    this.dispatch('beforeunload');
    this.#browser.network.unload(this.process);
    this.dispatch('pagehide');
    this.process.after(timeToUnload, () => this.process.kill());
  }

  #defineGlobals(): void {
    const { network, localStorage } = this.#browser;
    Object.assign(this.process.globals, {
      addEventListener: this.#window.addEventListener.bind(this.#window),
      removeEventListener: this.#window.removeEventListener.bind(this.#window),
      document: new EventTarget(),
      localStorage,
      navigator: {
        get onLine() {
          return network.isOnline;
        },
      },
    });
  }

  #createThreads({ log }: Stage): Threads {
    const browser = this.#browser;
    const provider = companion({
      url: `${origin}/llm`,
      visitor: 'the secret of this browser',
      fetch: (url, init) => browser.network.fetch(url as string, init!, browser.user ?? ''),
    });
    const chat = createClient({ providers: [provider] }).chat();
    const store = browser.storage.connect(this.process);
    const bookmark = {
      get: (user = '') => browser.localStorage.getItem(`thread:${user}`) ?? undefined,
      set: (id: string, user = '') => browser.localStorage.setItem(`thread:${user}`, id),
    };
    return createThreads({
      settings: () => ({ chat, store, bookmark }),
      user: followUser(),
      onError: (error) => log.note(`reports: ${String(error)}`),
    });
  }
}

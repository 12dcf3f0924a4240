import type { Chat } from '../../client/chat.js';
import { isOffline } from '../../core/online.js';
import type { ThreadSettings } from '../threads.js';
import { userGuard } from './guard.js';
import { companionOf } from './login-note.js';
import { Login } from './login.js';
import { ownerOf } from './owners.js';
import { watchPage } from './page-events.js';
import { forSignedIn, isEmpty, withOwnId } from './placement.js';
import type { CheckOptions, ThreadSource, UserFollower } from './types.js';

export interface FollowUserOptions {
  /** Whether notes on the user may go into `localStorage`. Without them, every page waits for the companion. */
  remembers?(this: void): boolean;
  /** An element whose `focusin` is a reason to check, since signing in on the same page takes the focus from it. */
  element?: EventTarget;
}

/** Milliseconds for which the check before a message also serves the run that answers it. */
const checkLifetime = 1000;

/** Give the result to `createThreads` as `user`. Threads then belong to the user whom the chat's companion names. */
export function followUser(options: FollowUserOptions = {}): UserFollower {
  const follower = new Follower(options);
  return {
    place: (source, onChange) => follower.place(source, onChange),
    check: (how) => follower.check(how),
    close: () => follower.close(),
  };
}

class Follower {
  readonly #remembers: () => boolean;
  readonly #element?: EventTarget;
  readonly #lastOpened = new Map<string, string>();
  #listener?: (mustHide: boolean) => void;
  #unwatch?: () => void;
  #login?: Login;
  /** How the last settings were owned: by the app's word, with that owner, or by the companion's. */
  #given?: { owner?: string };
  #hasPlaced = false;
  /** The user who was signed in may have gone, so nothing is shown until the companion says who is there. */
  #isInDoubt = false;
  /** Present while the page is in the back/forward cache. */
  #absence?: { returned: Promise<void>; end(): void };
  /** `place` waits for an answer, so that answer is no news. */
  #isWaiting = false;
  /** The companion has answered since `place` last ran. */
  #hasFreshAnswer = false;
  #isChecking = false;
  #checkedAt = -Infinity;

  constructor({ remembers = () => true, element }: FollowUserOptions) {
    this.#remembers = remembers;
    this.#element = element;
  }

  async place(source: ThreadSource, onChange: (mustHide: boolean) => void): Promise<ThreadSource> {
    this.#listener = onChange;
    this.#unwatch ??= watchPage(this.#element, {
      onDoubt: () => this.#onDoubt(),
      onLeave: () => this.#onLeave(),
      onReturn: () => this.#onReturn(),
    });
    if ('conversation' in source) {
      const { chat, owner } = source.conversation;
      this.#follow(chat, { owner });
      return source;
    }
    const { chat, owner, anonymousOwner } = source;
    const login = this.#follow(chat, owner ? { owner } : undefined);
    if (!login) return withOwnId({ ...source, owner: owner || anonymousOwner });
    if (owner) return this.#guarded(source, login, login.tenure);

    await this.#awaitUser(login, source);
    const { user, tenure } = login;
    if (user.state === 'signed-out') throw user.refusal;
    if (user.state !== 'signed-in') return this.#guarded({ ...source, owner: anonymousOwner }, login, tenure);
    const ownOwner = ownerOf(user.identity, anonymousOwner, { remembers: this.#remembers() });
    return this.#guarded(await forSignedIn(source, ownOwner, this.#lastOpened), login, tenure);
  }

  async check({ beforeSend = false }: CheckOptions = {}): Promise<void> {
    // `place` comes next, and asks where the user is not known.
    if (this.#isUnknown) return;
    const isAnswered = await this.#verify();
    // A known user's message can wait in their conversation. On a first visit it has none, but offline it must wait somewhere.
    const mayWait = beforeSend && (!this.#login?.isNew || isOffline());
    if (!isAnswered && !mayWait) this.#hide();
    this.#hasFreshAnswer = true;
    this.#checkedAt = performance.now();
  }

  close(): void {
    this.#unwatch?.();
    this.#login?.close();
    this.#endAbsence();
    this.#isInDoubt = false;
    this.#unwatch = this.#listener = this.#login = undefined;
  }

  /** Nothing can be shown until the companion answers. */
  get #isUnknown(): boolean {
    return !this.#given && (this.#isInDoubt || this.#login?.user.state === 'unknown');
  }

  /** The login of this chat. One that is replaced goes on watching, for the replies that still run under it. */
  #follow(chat: Chat, given?: { owner?: string }): Login | undefined {
    if (this.#hasPlaced && given?.owner !== this.#given?.owner) this.#login?.endTenure();
    this.#hasPlaced = true;
    this.#given = given;
    const provider = companionOf(chat);
    if (provider?.remote === this.#login?.provider.remote) return this.#login;
    const onChange = (wasSignedIn: boolean) => {
      if (login !== this.#login || this.#isWaiting) return;
      this.#hasFreshAnswer = true;
      this.#listener?.(wasSignedIn && !this.#given);
    };
    const login: Login | undefined =
      provider && new Login(provider, { remembers: this.#remembers, onChange });
    this.#login = login;
    return login;
  }

  /** Waits for the companion only where something stored could otherwise be shown to the wrong person. */
  async #awaitUser(login: Login, settings: ThreadSettings): Promise<void> {
    if (login.isNew && (await isFirstVisit(settings))) login.assumeAnonymous();
    if (this.#isUnknown) {
      await this.#absence?.returned;
      this.#isWaiting = true;
      await login.askAgain().finally(() => (this.#isWaiting = false));
      this.#isInDoubt = this.#absence !== undefined;
    } else if (!this.#hasFreshAnswer) {
      // The headers may have changed with the settings.
      login.ask().catch(() => {});
    }
    this.#hasFreshAnswer = false;
  }

  #guarded(settings: ThreadSettings, login: Login, tenure: AbortSignal): Promise<ThreadSettings> {
    const guard = userGuard(tenure, async () => {
      const wasJustChecked = performance.now() - this.#checkedAt < checkLifetime;
      this.#checkedAt = -Infinity;
      if (!wasJustChecked) await this.#verify(login);
    });
    return withOwnId({ ...settings, chat: settings.chat.use(guard) });
  }

  /** One return to a tab fires several events, which share a check. */
  #onDoubt(): void {
    if (this.#isUnknown) {
      if (!this.#isWaiting) this.#listener?.(false);
      return;
    }
    if (this.#isChecking) return;
    this.#isChecking = true;
    void this.#verify().finally(() => (this.#isChecking = false));
  }

  /** Gives false where the companion did not answer. The user then stays, unless another tab knows better. */
  async #verify(login = this.#login): Promise<boolean> {
    if (!login || (await login.check())) return true;
    if (login.isContradicted) this.#hide();
    return false;
  }

  /** Gives false where nothing is shown that depends on who is signed in. Work that is under way goes on. */
  #hide(): boolean {
    const login = this.#login;
    // A visitor who was only assumed to be anonymous may be signed in, and their message would go to the next user.
    const mayBeSignedIn = login?.isNew || login?.user.state === 'signed-in';
    if (this.#given || !mayBeSignedIn) return false;
    if (!this.#isInDoubt) this.#listener?.(true);
    this.#isInDoubt = true;
    return true;
  }

  #onLeave(): void {
    if (this.#login?.isNew || !this.#hide()) return;
    let end = () => {};
    const returned = new Promise<void>((resolve) => (end = resolve));
    this.#absence = { returned, end };
  }

  #onReturn(): void {
    if (this.#absence) this.#endAbsence();
    else this.#onDoubt();
  }

  #endAbsence(): void {
    this.#absence?.end();
    this.#absence = undefined;
  }
}

/** Whether nothing at all is stored for a visitor without an identity. A draft implies a bookmark or an id. */
async function isFirstVisit({ store, id, bookmark, anonymousOwner }: ThreadSettings): Promise<boolean> {
  return !id && !bookmark?.get() && isEmpty(store, anonymousOwner);
}

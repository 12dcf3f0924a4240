import { abortable } from '../../core/async.js';
import { LlmError } from '../../core/errors.js';
import type { Provider, RemoteSettings } from '../../core/provider.js';
import { withLocalStorage } from '../../storage/local-storage.js';
import { loginNoteName, readLoginNote, type LoginNote } from './login-note.js';

type User =
  | { state: 'unknown' }
  | { state: 'anonymous' }
  | { state: 'signed-in'; identity: string }
  | { state: 'signed-out'; refusal: LlmError };

/** Milliseconds that a visitor's action waits for a check. Its requests wait on, since the old token is gone. */
const checkPatience = 3000;
/** Milliseconds after which a question counts as unanswered. */
const askTimeout = 30_000;

interface LoginOptions {
  remembers(): boolean;
  onChange(wasSignedIn: boolean): void;
}

/** Who is signed in at one companion, as far as this page knows. */
export class Login {
  readonly provider: Provider;
  readonly #options: LoginOptions;
  readonly #unwatch?: () => void;
  #user: User = { state: 'unknown' };
  /** False where the companion never asks who is calling. Undefined until that is known. */
  #hasLogin?: boolean;
  #hasAnswered = false;
  #tenure = new AbortController();

  constructor(provider: Provider, options: LoginOptions) {
    this.provider = provider;
    this.#options = options;
    this.#unwatch = provider.remote?.watch?.((answer) => this.#hear(answer));
    const note = readLoginNote(provider);
    if (note === 'no-login' || note === 'anonymous') this.#user = { state: 'anonymous' };
    if (note) this.#hasLogin = note !== 'no-login';
    // A provider that an app has kept may hold the token of somebody who has left.
    if (this.#hasLogin !== false) provider.remote?.dropToken?.();
  }

  get user(): User {
    return this.#user;
  }

  /** Whether this browser has never had an answer from the companion. */
  get isNew(): boolean {
    return this.#hasLogin === undefined;
  }

  /** Aborts when the user who is there now has left. */
  get tenure(): AbortSignal {
    return this.#tenure.signal;
  }

  assumeAnonymous(): void {
    if (this.#user.state === 'unknown') this.#user = { state: 'anonymous' };
  }

  /** Ends the user's work and drops their token, where the app says that somebody else is there. */
  endTenure(): void {
    this.provider.remote?.dropToken?.();
    this.#nextTenure();
  }

  /** Needs no request while a token is held. It rejects where there is no answer, and a refusal is one. */
  async ask(): Promise<void> {
    const { remote } = this.provider;
    const answer = await remote!.settings(AbortSignal.timeout(askTimeout)).catch((error: unknown) => {
      if (error instanceof LlmError && error.code === 'auth') return error;
      throw error;
    });
    // A watcher hears answers in their order, and this one may have been overtaken. Heeding a refusal is always safe.
    if (!remote!.watch || !this.#hasAnswered || answer instanceof LlmError) this.#hear(answer);
  }

  /** Asks with no token in hand, since a page cannot see that a cookie has changed. */
  askAgain(): Promise<void> {
    if (this.#hasAnswered) this.provider.remote?.dropToken?.();
    return this.ask();
  }

  /** As `askAgain`, where the user can change at all. Gives false where no answer came in time. */
  async check(): Promise<boolean> {
    if (this.#hasLogin === false) return true;
    const asked = abortable(this.askAgain(), AbortSignal.timeout(checkPatience));
    return asked.then(
      () => true,
      () => false,
    );
  }

  /** Whether another tab has since been told of somebody else. */
  get isContradicted(): boolean {
    const note = this.#options.remembers() && readLoginNote(this.provider);
    return Boolean(note) && note !== noteOf(this.#user);
  }

  close(): void {
    this.#unwatch?.();
  }

  #hear(answer: RemoteSettings | LlmError): void {
    const before = this.#user;
    const user = toUser(answer);
    this.#hasAnswered = true;
    // A bot check refuses for a while, and what an anonymous visitor wrote is hidden from nobody.
    if (user.state === 'signed-out' && before.state === 'anonymous' && this.#hasLogin) return;

    const hadLogin = this.#hasLogin;
    this.#hasLogin = answer instanceof LlmError || Boolean(answer.hasLogin || answer.identity);
    this.#user = user;
    const hasChanged = noteOf(user) !== noteOf(before);
    if (hasChanged || hadLogin !== this.#hasLogin) this.#remember();
    if (!hasChanged) return;
    if (before.state === 'anonymous' || before.state === 'signed-in') this.#nextTenure();
    this.#options.onChange(before.state === 'signed-in');
  }

  #nextTenure(): void {
    const ended = this.#tenure;
    this.#tenure = new AbortController();
    ended.abort();
  }

  #remember(): void {
    const note = this.#hasLogin ? noteOf(this.#user) : 'no-login';
    if (!note || !this.#options.remembers()) return;
    withLocalStorage((storage) => storage.setItem(loginNoteName(this.provider), note));
  }
}

function toUser(answer: RemoteSettings | LlmError): User {
  if (answer instanceof LlmError) return { state: 'signed-out', refusal: answer };
  return answer.identity ? { state: 'signed-in', identity: answer.identity } : { state: 'anonymous' };
}

function noteOf(user: User): LoginNote | undefined {
  if (user.state === 'unknown') return undefined;
  return user.state === 'signed-in' ? `signed-in:${user.identity}` : user.state;
}

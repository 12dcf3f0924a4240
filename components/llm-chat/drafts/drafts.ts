import type { ReactiveController } from 'lit';
import type { Conversation } from '../../../src/conversation/index.js';
import type { Tray } from '../attachments/tray.js';
import type { Session } from '../session.js';
import type { ChatHost } from '../types.js';
import { thisTab } from '../web-storage.js';
import { emptyDraft, joinLines, type Draft } from './draft.js';
import { EarlyWords } from './early-words.js';
import { Intake } from './intake.js';
import { LoadingNotice } from './loading-notice.js';
import { draftKey, followWipe, readNote, takeUnversionedNote, writeNote } from './notes.js';

interface Input {
  /** The draft that is in the input now. */
  current(): Draft;
  loadTray(draft: Draft): Promise<Tray | undefined>;
  /** Sends these words of the current draft, with its files. */
  submit(written: string): unknown;
}

/** Keeps a draft for each thread of each user, and knows which one belongs in the input. */
export class Drafts implements ReactiveController {
  readonly intake: Intake;
  readonly notice: LoadingNotice;
  readonly #host: ChatHost;
  readonly #session: Session;
  readonly #input: Input;
  /** The drafts that this page has shown. With `storage="memory"` they are nowhere else. */
  #shown: Draft[] = [];
  #conversation?: Conversation;
  #scope?: string;
  #wipe = followWipe();
  #isSubmitting = false;
  /** Words that were submitted offline, before the user was known. They go once a conversation opens. */
  #awaitingNetwork?: string;
  readonly #early: EarlyWords;
  /** The conversation that New chat is leaving. It had no draft, so whatever is typed meanwhile is for the new one. */
  #leaving?: Conversation;
  readonly #update = () => this.#host.requestUpdate();

  constructor(host: ChatHost, session: Session, input: Input) {
    this.#host = host;
    this.#session = session;
    this.#input = input;
    this.#early = new EarlyWords(session);
    this.notice = new LoadingNotice(host, session);
    this.intake = new Intake(host, (files) => this.#attach(files));
    host.addController(this);
    host.renderRoot.addEventListener('click', (event) => this.#onClick(event));
    // The visitor may have typed before this part had loaded.
    if (input.current().text) this.save(input.current());
  }

  /** Another tab may wipe the drafts, or forget the visitor's key. */
  hostConnected(): void {
    addEventListener('storage', this.#update);
  }

  hostDisconnected(): void {
    removeEventListener('storage', this.#update);
  }

  save(draft: Draft): void {
    if (draft.key) writeNote(this.#session.storage, draft);
    else this.#early.keep(draft.text);
  }

  /** Gives the draft that belongs to the open conversation. */
  follow(): Draft {
    const before = this.#wasWiped() ? emptyDraft() : this.#input.current();
    const { conversation, scope, storage } = this.#session;
    const isSameThread = conversation === this.#conversation && scope === this.#scope;
    const isNewChat = this.#leaving === this.#conversation && this.#leaving?.owner === conversation?.owner;
    if (!isSameThread) this.#leaving = undefined;
    this.#conversation = conversation;
    this.#scope = scope;
    const keys = conversation ? this.#keysFor(conversation) : [];
    const key = keys.at(-1);
    if (key === before.key) return before;

    this.#shown = [...new Set([...this.#shown, before])].filter(hasContent);
    if (!key) return emptyDraft();
    // A thread's key changes with its first message, and words that were typed before any thread opened have none.
    const goesAlong = isSameThread || isNewChat || !before.key;
    const early = this.#early.take();
    const stored = keys.map(
      (each) => this.#shown.find((draft) => draft.key === each) ?? readNote(storage, each),
    );
    const found = new Set([
      ...(goesAlong ? [before] : []),
      ...early,
      ...stored,
      takeUnversionedNote(storage, scope),
    ]);
    const [draft = goesAlong ? before : emptyDraft(key), ...others] = [...found].filter(hasContent);
    // Files that the visitor has not seen in this draft must not be sent with it.
    const typed = others.some(hasFiles) ? '' : draft.text;
    this.#gather(draft, others, key);
    this.#resume(draft, typed);
    return draft;
  }

  /**
   * Checking the user takes a round trip, and a visitor who leaves meanwhile has the message sent by the next
   * page. Gives nothing where that has happened, as this page finds when it is gone back to.
   */
  async whileSubmitting<Result>(draft: Draft, check: Promise<Result>): Promise<Result | undefined> {
    const { text } = draft;
    const { storage } = this.#session;
    storage.remember('submitted', text, thisTab);
    const noted = storage.recall('submitted', thisTab);
    this.#isSubmitting = true;
    const result = await check.finally(() => (this.#isSubmitting = false));
    this.#awaitingNetwork = this.#session.isAwaitingNetwork ? text : undefined;
    const isStillNoted = storage.recall('submitted', thisTab) === noted;
    storage.remember('submitted', '', thisTab);
    // A draft that has left the input belongs to another thread or another user.
    await this.#host.updateComplete;
    return isStillNoted && draft === this.#input.current() ? result : undefined;
  }

  #onClick({ target }: Event): void {
    const { conversation, snapshot } = this.#session;
    const isNewChat = (target as Element).closest('[part=new-chat]') !== null && snapshot.messages.length > 0;
    if (isNewChat && !hasContent(this.#input.current())) this.#leaving = conversation;
  }

  #attach(files: File[]): void {
    const draft = this.#input.current();
    draft.attaching = this.#input.loadTray(draft).then((tray) => tray?.add(files));
  }

  #wasWiped(): boolean {
    const wipe = followWipe();
    if (wipe === this.#wipe) return false;
    this.#wipe = wipe;
    this.#shown = [];
    return true;
  }

  /** The keys of the drafts that a signed-in user takes over from an anonymous visitor, and last their own. */
  #keysFor({ id, owner = '' }: Conversation): string[] {
    const { scope, snapshot } = this.#session;
    const thread = snapshot.messages.length ? id : '';
    const anonymous = this.#host.agent ?? '';
    const inherited = owner === anonymous ? [] : [...new Set(['', thread])];
    return [...inherited.map((each) => draftKey(anonymous, scope, each)), draftKey(owner, scope, thread)];
  }

  /** Makes one draft of several, and stores it under `key` alone. */
  #gather(draft: Draft, others: Draft[], key: string): void {
    if (draft.key === key && !others.length) return;
    for (const each of [draft, ...others]) {
      if (each.key && each.key !== key) this.save(emptyDraft(each.key));
      each.key = undefined;
    }
    draft.key = key;
    draft.text = joinLines(...others.map(({ text }) => text), draft.text);
    draft.fileKeys.push(...others.flatMap(({ fileKeys }) => fileKeys));
    if (hasContent(draft)) this.save(draft);
  }

  /** @param typed Its text before any other draft joined it, where that may be sent by itself. */
  #resume(draft: Draft, typed: string): void {
    if (hasFiles(draft)) {
      const restoring = this.#input.loadTray(draft).then((tray) => tray?.restore());
      draft.attaching = Promise.all([draft.attaching, restoring]);
    }
    const { storage } = this.#session;
    const submitted = this.#awaitingNetwork ?? storage.recall('submitted', thisTab);
    this.#awaitingNetwork = undefined;
    if (this.#isSubmitting || submitted !== typed) return;
    storage.remember('submitted', '', thisTab);
    void this.#host.updateComplete.then(() => this.#input.submit(typed));
  }
}

const hasFiles = ({ fileKeys, tray, attaching }: Draft): boolean =>
  fileKeys.length > 0 || Boolean(tray ? tray.files.length : attaching);

const hasContent = (draft: Draft): boolean => draft.text !== '' || hasFiles(draft);

import { outcomeOf, partsOf, type Message } from 'llm-elements';
import { callsInDoubt, type ConversationMessage } from 'llm-elements/storage';
import type { Browser } from './browser.js';
import { buttonsOf, type Button, type ButtonName } from './buttons.js';
import type { Page } from './page.js';
import type { Stage } from './stage.js';
import { messageText, photoOf, tagsIn, wishes, type User, type Wish } from './words.js';

/** The buttons that lead towards an answer. */
export const onwardButtons: ButtonName[] = ['approve', 'try again', 'continue'];

/** Whoever sits at the browser. */
export class Visitor {
  readonly #stage: Stage;
  readonly #browser: Browser;

  constructor(stage: Stage, browser: Browser) {
    this.#browser = browser;
    this.#stage = stage;
  }

  /** Mostly does the sensible thing, and now and then anything that the page allows. */
  act(page: Page): void {
    const { random } = this.#stage;
    const { conversation } = page;
    if (!conversation) return;
    const buttons = buttonsOf(conversation);
    const onward = buttons.filter(({ name }) => onwardButtons.includes(name));
    const isBusy = conversation.getSnapshot().status !== 'idle';
    // Few moments offer these, and they are where an order could be repeated.
    const risky = buttons.filter(({ replaced = [] }) => callsInDoubt(replaced).length);

    if (risky.length && random.chance(0.4)) this.press(page, this.#pickAny(risky));
    else if (onward.length && random.chance(0.7)) this.press(page, random.pick(onward));
    else if (buttons.length && random.chance(isBusy ? 0.15 : 0.4)) this.press(page, this.#pickAny(buttons));
    else if (random.chance(0.04)) this.#startThread(page);
    else if (!isBusy || random.chance(0.15)) this.send(page, random.pick(wishes));
  }

  /** As in the chat, the words stay a draft until the user is checked and a conversation is open. */
  send(page: Page, wish: Wish): void {
    const user = this.#browser.user!;
    page.process.after(0, async () => {
      const checked = await page.checkUser({ beforeSend: true });
      if (!checked || checked !== page.conversation) return;
      const hasPhoto = this.#stage.facts.sent.length % 3 === 0;
      const text = this.#write(page, user, wish, hasPhoto);
      const photos = hasPhoto ? tagsIn(text).map(photoOf) : [];
      this.#stage.log.count('send', `"${text}"`);
      await page.threads.run((conversation) => conversation.send(text, ...photos));
    });
  }

  press(page: Page, button: Button): void {
    const { clock, random, log, facts } = this.#stage;
    const { name, callId, replaced = [] } = button;
    const user = this.#browser.user!;
    const text = name === 'edit' ? this.#write(page, user, random.pick(wishes)) : '';
    const warnedOf = this.#readWarning(page, replaced);
    const unwarnedCalls = callsWithoutSuccess(replaced).filter((id) => !warnedOf.includes(id));
    const conversationId = page.conversation!.id;
    facts.presses.push({ at: clock.now, button: name, user, conversationId, callId, unwarnedCalls });
    log.count(name, `${callId ?? text} in ${page.process.name}`.trim());
    page.process.after(0, () => page.threads.run(async () => button.press(text)));
  }

  /** Gives the ids of the calls that the chat warns of before it replaces these messages. */
  #readWarning({ process: page }: Page, replaced: readonly ConversationMessage[]): string[] {
    const { clock, log, facts } = this.#stage;
    const ids = callsInDoubt(replaced).map(({ id }) => id);
    for (const callId of ids)
      facts.shownOutcomes.push({ at: clock.now, callId, outcome: 'interrupted', page });
    if (ids.length) log.count('warning', `${ids.join()} may have taken effect`);
    return ids;
  }

  /** The kind comes first, or a long conversation would get little but edits. */
  #pickAny(buttons: Button[]): Button {
    const { random } = this.#stage;
    const kind = random.pick([...new Set(buttons.map(({ name }) => name))]);
    return random.pick(buttons.filter(({ name }) => name === kind));
  }

  #startThread({ process, threads }: Page): void {
    this.#stage.log.count('new thread', `in ${process.name}`);
    process.after(0, () => threads.open());
  }

  #write({ process: page, conversation }: Page, user: User, wish: Wish, hasPhoto = false): string {
    const { clock, facts } = this.#stage;
    const tag = `${user}-${facts.sent.length + 1}`;
    facts.sent.push({ at: clock.now, tag, user, page, conversationId: conversation!.id, hasPhoto });
    return messageText(tag, wish);
  }
}

function callsWithoutSuccess(messages: readonly Message[]): string[] {
  const parts = messages.flatMap((message) => message.parts);
  const successes = partsOf(parts, 'tool-result').filter((result) => outcomeOf(result) === 'done');
  const ids = partsOf(parts, 'tool-call').map(({ id }) => id);
  return ids.filter((id) => !successes.some(({ callId }) => callId === id));
}

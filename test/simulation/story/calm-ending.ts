import { textOf } from 'llm-elements';
import { minute, second } from '../machine/clock.js';
import { BrokenPromise } from '../promises/broken-promise.js';
import { buttonsOf } from '../world/buttons.js';
import type { Page } from '../world/page.js';
import { describe } from '../world/screen.js';
import { onwardButtons } from '../world/visitor.js';
import { users, type User } from '../world/words.js';
import type { World } from '../world/world.js';

/** How long a chat may stay busy once nothing is wrong. */
const patience = 5 * minute;
/** More than the longest wish needs, with a second try of each call. */
const mostPresses = 12;

/** With all faults over, every open tab and then every stored conversation must lead to an answer. */
export async function calmEnding(world: World): Promise<void> {
  const { narrator, browser, visitor, log, facts } = world;
  log.note('--- All faults are over.');
  for (const page of browser.pages) {
    // The visitor clicks into the chat, which is a reason for it to ask again who they are.
    page.dispatch('focus');
    await goOnToAnswer(world, page);
  }

  for (const user of users) {
    const conversationIds = conversationsOf(world, user);
    if (!conversationIds.length) continue;
    for (const page of browser.pages) page.unload();
    browser.setUser(user);
    const page = browser.load();
    await untilIdle(world, page);
    for (const id of conversationIds) {
      log.note(`--- ${user} opens the conversation ${id}.`);
      await narrator.call(page.process, 0, () => page.threads.open(id));
      await goOnToAnswer(world, page);
    }
    const sentBefore = facts.sent.length;
    visitor.send(page, 'talk');
    await goOnToAnswer(world, page);
    if (facts.sent.length === sentBefore) throw stuck(page, 'takes no new message');
  }
}

function conversationsOf({ facts }: World, user: User): string[] {
  const own = facts.sent.filter((sent) => sent.user === user);
  return [...new Set(own.map(({ conversationId }) => conversationId))];
}

async function goOnToAnswer(world: World, page: Page): Promise<void> {
  for (let presses = 0; presses < mostPresses; presses++) {
    await untilIdle(world, page);
    if (endsOnAnswer(page)) return;
    const button = buttonsOf(page.conversation!).find(({ name }) => onwardButtons.includes(name));
    if (!button) throw stuck(page, 'offers no way on');
    world.visitor.press(page, button);
    // A visitor who meets a failure twice waits a little longer each time.
    await world.narrator.sleep(presses * 2 * second);
  }
  throw stuck(page, `has no answer after ${mostPresses} presses`);
}

async function untilIdle({ clock, narrator }: World, page: Page): Promise<void> {
  const deadline = clock.now + patience;
  // A queued message begins a moment after the reply before it, so one look is not enough.
  for (let idleLooks = 0; idleLooks < 2;) {
    if (clock.now > deadline) throw stuck(page, 'is not idle');
    await narrator.sleep(second);
    idleLooks = page.conversation?.getSnapshot().status === 'idle' ? idleLooks + 1 : 0;
  }
}

function endsOnAnswer({ conversation }: Page): boolean {
  const last = conversation!.messages.at(-1);
  if (!last) return true;
  return last.state === 'complete' && last.stopReason === 'stop' && textOf(last.parts) !== '';
}

function stuck({ process, conversation }: Page, problem: string): BrokenPromise {
  const screen = conversation ? describe(conversation.getSnapshot()) : 'no conversation';
  return new BrokenPromise('every tab can go on', `${process.name} ${problem}. It shows ${screen}.`);
}

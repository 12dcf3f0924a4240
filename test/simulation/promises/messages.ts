import { textOf, type Message } from 'llm-elements';
import type { Facts } from '../world/facts.js';
import { tagsIn } from '../world/words.js';
import type { World } from '../world/world.js';
import { BrokenPromise } from './broken-promise.js';

/** A page that dies within this many milliseconds of a click has had no time to store anything. */
export const timeToStore = 50;

const broken = (detail: string) => new BrokenPromise('a message is neither lost nor doubled', detail);

/** Each message is stored once, on some branch of the conversation that it was written in. */
export async function checkStoredMessages({ facts, browser, narrator }: World): Promise<BrokenPromise[]> {
  const store = browser.storage.connect(narrator);
  const problems: BrokenPromise[] = [];
  for (const { tag, conversationId, at, page } of facts.sent) {
    const copies = questionTags(await store.read(conversationId)).filter((each) => each === tag).length;
    const mustBeStored = page.diedAt > at + timeToStore;
    if (copies > 1) problems.push(broken(`${tag} is stored ${copies} times.`));
    if (copies === 0 && mustBeStored) problems.push(broken(`${tag} is not stored.`));
  }
  return problems;
}

export function* checkHistories({ vendorCalls }: Facts): Generator<BrokenPromise> {
  for (const { number, messages } of vendorCalls) {
    const tags = questionTags(messages);
    if (new Set(tags).size < tags.length)
      yield broken(`Vendor call ${number} has a message twice: ${tags.join()}.`);
  }
}

/** However often its stream was cut, an answer that is shown as whole is word for word what the model wrote. */
export function* checkAnswers({ shownAnswers, vendorCalls }: Facts): Generator<BrokenPromise> {
  for (const answer of shownAnswers) {
    if (vendorCalls.some(({ text }) => text === answer)) continue;
    yield new BrokenPromise('the chat tells the truth', `"${answer}" was shown as a whole answer.`);
  }
}

/** The parts after the first are the chat's notes on calls in doubt. */
const questionTags = (messages: Message[]): string[] =>
  messages.filter(({ role }) => role === 'user').flatMap(({ parts }) => tagsIn(textOf(parts.slice(0, 1))));

import { answers } from '../support/answers.js';
import { addChat, messagesOf } from '../support/chat.js';
import { painted, textOf, until } from '../support/page.js';
import { cut, encode, fetchOf, responses } from '../support/wire.js';

const answer = answers.mixed.write(1000);
let chat, removed;
let turn = 0;

export function add() {
  chat = addChat(() => fetchOf(encode(responses(cut(`Reply ${turn}.\n\n${answer}`, 40))))());
}

/** Gives the number of characters that were said. */
export async function talk(turns) {
  let characters = 0;
  for (const last = turn + turns; turn < last;) {
    const question = `Question ${++turn}?`;
    characters += question.length + (await chat.send(question)).text.length;
  }
  await until('the last reply', () => textOf(messagesOf(chat).at(-1)).includes(`Reply ${turn}.`));
  return characters;
}

export const shownMessages = () => messagesOf(chat).length;

export async function remove() {
  removed = new WeakRef(chat);
  chat.remove();
  chat = undefined;
  await painted();
}

export const isCollected = () => !removed.deref();

import type { Cut } from '../../core/history.js';
import { isFromUser, isInstruction, type Message } from '../../core/messages.js';
import { shortenTexts, shortestLength, withoutFiles } from '../../core/shorten.js';

export type Entry = [position: number, message: Message];

export const noCut: Cut = { from: 0, resultsFrom: 0, filesFrom: 0, shortened: {} };

export const questionsIn = (entries: Entry[]): number[] =>
  entries.filter(([, message]) => isFromUser(message)).map(([position]) => position);

/** How much of a message a model gets. */
export interface Form {
  position: number;
  message: Message;
  /** The most characters of each text. */
  length: number;
  hasFiles: boolean;
}

/** The copy of a history that a model gets. */
export const applyCut = (entries: Entry[], cut: Cut): Entry[] =>
  formsUnder(entries, cut).map((form) => [form.position, inForm(form)]);

/** The messages that a cut leaves, each with what it leaves of them. */
export function formsUnder(entries: Entry[], cut: Cut): Form[] {
  const questions = questionsIn(entries);
  const opening = questions.findLast((position) => position <= cut.from);
  return entries.flatMap(([position, message]) => {
    const staysWhole = isInstruction(message) || position === questions.at(-1);
    if (staysWhole) return { position, message, length: Infinity, hasFiles: true };
    if (position < cut.from && position !== opening) return [];
    const ownLength = cut.shortened[position];
    const isOldResult = message.role === 'tool' && position < cut.resultsFrom;
    const length = isOldResult ? shortestLength : (ownLength ?? Infinity);
    return { position, message, length, hasFiles: ownLength === undefined && position >= cut.filesFrom };
  });
}

export function inForm({ message, length, hasFiles }: Form): Message {
  const parts = shortenTexts(message.parts, length);
  return { ...message, parts: hasFiles ? parts : withoutFiles(parts) };
}

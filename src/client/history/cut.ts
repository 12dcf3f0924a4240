import type { Cut } from '../../core/history.js';
import { isFromUser, isInstruction, type Message } from '../../core/messages.js';
import { shortenTexts, shortestLength, withoutFiles } from '../../core/shorten.js';

export type Entry = [position: number, message: Message];

export const noCut: Cut = { from: 0, resultsFrom: 0, filesFrom: 0, shortened: {} };

export const questionsIn = (entries: Entry[]): number[] =>
  entries.filter(([, message]) => isFromUser(message)).map(([position]) => position);

/** The copy of a history that a model gets. */
export function applyCut(entries: Entry[], cut: Cut): Entry[] {
  const questions = questionsIn(entries);
  const opening = questions.findLast((position) => position <= cut.from);
  return entries.flatMap(([position, message]): Entry[] => {
    if (isInstruction(message) || position === questions.at(-1)) return [[position, message]];
    if (position < cut.from && position !== opening) return [];
    const length = cut.shortened[position];
    let { parts } = message;
    if (message.role === 'tool' && position < cut.resultsFrom) parts = shortenTexts(parts, shortestLength);
    if (length) parts = shortenTexts(parts, length);
    if (length || position < cut.filesFrom) parts = withoutFiles(parts);
    return [[position, { ...message, parts }]];
  });
}

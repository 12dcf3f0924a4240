import { languageOf } from '../../shared/language.js';
import { allWords } from '../later-strings.js';
import type { Row } from '../transcript/row.js';

/** The label of a retry button that must wait for this many seconds. */
export const describeWait = ({ words, host }: Row, seconds: number): string =>
  allWords(words).retryIn(formatWait(seconds, languageOf(host)));

function formatWait(seconds: number, language: string): string {
  const relative = new Intl.RelativeTimeFormat(language);
  const minutes = seconds / 60;
  if (minutes > 90) return relative.format(Math.ceil(minutes / 60), 'hour');
  if (seconds > 90) return relative.format(Math.ceil(minutes), 'minute');
  return relative.format(seconds, 'second');
}

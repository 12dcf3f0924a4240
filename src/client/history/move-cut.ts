import type { Cut } from '../../core/history.js';
import { isInstruction, type Message } from '../../core/messages.js';
import { lengthsUpTo, longestText } from '../../core/shorten.js';
import { formsUnder, inForm, questionsIn, type Entry, type Form } from './cut.js';

/** The size of a message, in the unit of some limit. */
export type Measure = (message: Message) => number;

type Total = (forms: Form[]) => number;

type Boundary = 'resultsFrom' | 'filesFrom' | 'from';

/** A cut makes the vendor's cache miss, so it keeps only this share of the room, and the next is far off. */
const keptShare = 1 / 3;

export const sizeOf = (entries: Entry[], measure: Measure): number =>
  entries.reduce((sum, [, message]) => sum + measure(message), 0);

/**
 * Gives `last` itself while the history fits under it. Otherwise it gives a deeper cut, which fits unless what must stay does not.
 * With `isGuess` the model may well take more than `limit`, so the newest turn keeps all its steps.
 */
export function moveCut<Kind extends Cut>(
  entries: Entry[],
  last: Kind,
  limit: number,
  measure: Measure,
  { isGuess = false } = {},
): Kind {
  const cut = { ...last, shortened: { ...last.shortened } };
  const total = totalBy(measure);
  const size = (changes?: Partial<Cut>) => total(formsUnder(entries, { ...cut, ...changes }));
  if (size() <= limit) return last;

  const questions = questionsIn(entries);
  const turn = questions.at(-1) ?? 0;
  const previousTurn = questions.at(-2) ?? 0;
  const steps = entries.filter(([position, { role }]) => position > turn && role === 'assistant');
  // A boundary lies before a question or a step, so no result is parted from its call.
  const starts = [...questions, ...steps.map(([position]) => position)];
  const lastStep = starts.at(-1) ?? 0;

  /** Moves a boundary towards `end` until the size is down to `target`, and no further than does any good. */
  function advance(boundary: Boundary, end: number, target: number): void {
    let places = [cut[boundary], ...starts.filter((start) => start > cut[boundary] && start <= end)];
    const goal = Math.max(target, size({ [boundary]: places.at(-1) }));
    while (places.length > 1) {
      const half = places.length >> 1;
      const isEnough = size({ [boundary]: places[half - 1] }) <= goal;
      places = isEnough ? places.slice(0, half) : places.slice(half);
    }
    cut[boundary] = places[0]!;
  }

  const mustStay = ({ position, message }: Form) =>
    isInstruction(message) || position === turn || position === lastStep;
  const forms = formsUnder(entries, cut);
  const room = limit - total(forms.filter(mustStay));
  // No cut can meet this limit, so the newest turn is not harmed for it.
  if (room < 0) {
    advance('filesFrom', turn, 0);
    advance('from', turn, 0);
    return cut;
  }

  // A message that could not fit by itself is shortened, and costs the others nothing.
  for (const form of forms.filter((each) => !mustStay(each))) {
    const isTooLarge = total([form]) > room || form.position in cut.shortened;
    const shorter = isTooLarge ? shortenTo(room * keptShare, form, total) : form;
    if (total([shorter]) < total([form])) cut.shortened[form.position] = shorter.length;
  }
  if (size() <= limit) return cut;

  // A turn keeps its own results, which the model is still working on, unless they crowd out all else.
  const isCrowded = () => steps.length > 1 && size({ from: turn }) > limit * (1 - keptShare);
  advance('resultsFrom', isCrowded() ? lastStep : turn, 0);
  if (isCrowded()) advance('filesFrom', lastStep, limit * keptShare);

  // A question often points at the turn before it, so that turn is spared too where it fits.
  const spared = size({ from: previousTurn }) <= limit ? previousTurn : turn;
  const sparedSize = size({ from: spared });
  const target = sparedSize + (limit - sparedSize) * keptShare;
  advance('filesFrom', spared, target);
  advance('from', spared, target);

  // A model that has lost its own calls may make them again, so they go only where nothing else gets a request through.
  const mustLoseSteps = !isGuess && size() > limit && size({ from: lastStep }) <= limit;
  if (mustLoseSteps) advance('from', lastStep, limit * keptShare);
  return cut;
}

/** The longest form of a message that is no larger than `target`, or else its shortest. */
function shortenTo(target: number, form: Form, total: Total): Form {
  const longest = Math.min(longestText(form.message.parts), form.length);
  let shorter = form;
  for (const length of lengthsUpTo(longest).reverse()) {
    if (total([shorter]) <= target) break;
    shorter = { ...form, length, hasFiles: false };
  }
  return shorter;
}

/** A search tries dozens of cuts, so each form of a message is measured only once. */
function totalBy(measure: Measure): Total {
  const known = new Map<Message, Record<string, number>>();
  function sizeOfForm(form: Form): number {
    const sizes = known.get(form.message) ?? {};
    known.set(form.message, sizes);
    return (sizes[`${form.length} ${form.hasFiles}`] ??= measure(inForm(form)));
  }
  return (forms) => forms.reduce((sum, form) => sum + sizeOfForm(form), 0);
}

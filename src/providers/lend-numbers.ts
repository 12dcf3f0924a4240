import { limits } from '../core/limits.js';
import type { ToolResultPart } from '../core/messages.js';
import type { SourceNumbering } from '../core/provider.js';
import { learn } from './citations.js';

/** The most sources that a tool on a server is told of, so that a long call's requests stay small. */
const mostKnown = 500;

/**
 * A tool on a server cannot ask for each number, so it borrows as many as it may need. Those that it
 * leaves unused come back, unless a tool that ran beside it has taken later ones.
 */
export async function lendNumbers(
  numbering: SourceNumbering = { next: 1, known: {} },
  run: (lent: SourceNumbering) => Promise<ToolResultPart>,
): Promise<ToolResultPart> {
  const first = numbering.next;
  const end = first + limits.citations;
  const known = Object.fromEntries(Object.entries(numbering.known).slice(-mostKnown));
  numbering.next = end;
  const result = await run({ next: first, known });
  if (numbering.next === end) numbering.next = first;
  learn(numbering, result.citations ?? []);
  return result;
}

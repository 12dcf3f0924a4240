import { limitError, limits } from '../core/limits.js';
import { partsOf, type Citation, type Message, type ToolResultPart } from '../core/messages.js';
import type { SourceNumbering } from '../core/provider.js';
import { digest } from '../providers/fit/names.js';

export type Source = Partial<Pick<Citation, 'url' | 'title' | 'text'>>;

/** The most sources that a tool on a server is told of, so that a long call's requests stay small. */
const mostKnown = 500;

const keyOf = ({ url, title, text }: Citation) => digest(JSON.stringify([url, title, text]));

/** What the tools have cited in these messages, each source once and in the order of their numbers. */
export function citedIn(messages: readonly Message[]): Citation[] {
  const results = messages.flatMap(({ parts }) => partsOf(parts, 'tool-result'));
  const cited = results.flatMap(({ citations = [] }) => citations);
  const byNumber = new Map(cited.map((citation) => [citation.number ?? citation.url, citation]));
  return [...byNumber.values()].sort((a, b) => (a.number ?? 0) - (b.number ?? 0));
}

/** The numbering that goes on after these sources. */
export function numberingAfter(citations: readonly Citation[]): SourceNumbering {
  const numbering = { next: 1, known: {} };
  learn(numbering, citations);
  return numbering;
}

function learn(numbering: SourceNumbering, citations: readonly Citation[]): void {
  for (const citation of citations) {
    if (citation.number === undefined) continue;
    numbering.known[keyOf(citation)] = citation.number;
    numbering.next = Math.max(numbering.next, citation.number + 1);
  }
}

/** Adds a source to one call's `cited`, and gives its number. A source that the turn has had keeps its number. */
export function cite(source: Source, cited: Citation[], numbering: SourceNumbering): number {
  const { url = '', title, text } = source;
  const isText = [url, title ?? '', text ?? ''].every((field) => typeof field === 'string');
  if (!isText || !(url || title || text)) throw new TypeError('cite() takes { url, title, text }, as text.');

  const citation: Citation = { url, ...(title && { title }), ...(text && { text }) };
  const key = keyOf(citation);
  const number = numbering.known[key] ?? numbering.next;
  if (cited.some((each) => each.number === number)) return number;
  if (cited.length >= limits.citations) throw limitError('citations', 'What the tool cites');
  citation.number = number;
  cited.push(citation);
  learn(numbering, [citation]);
  return number;
}

/**
 * A tool on a server cannot ask for each number, so it borrows as many as it may need. Those that it
 * leaves unused come back, unless a tool that ran beside it has taken later ones.
 */
export async function lendNumbers(
  numbering: SourceNumbering,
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

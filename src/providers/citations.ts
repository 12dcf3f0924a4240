import { limitError, limits } from '../core/limits.js';
import { partsOf, type Citation, type Message } from '../core/messages.js';
import type { SourceNumbering } from '../core/provider.js';
import { digest } from './fit/names.js';

export type Source = Partial<Pick<Citation, 'url' | 'title' | 'text'>>;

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

export function learn(numbering: SourceNumbering, citations: readonly Citation[]): void {
  for (const citation of citations) {
    if (citation.number === undefined) continue;
    numbering.known[keyOf(citation)] = citation.number;
    numbering.next = Math.max(numbering.next, citation.number + 1);
  }
}

/** Adds a source to one call's `cited`, and gives its number. A source that the turn has had keeps its number. */
export function cite(source: Source, cited: Citation[], numbering: SourceNumbering): number {
  const { url = '', title, text } = source;
  // A value of another type would be stored, and then fail an import or a companion's check.
  const citation: Citation = {
    url: String(url),
    ...(title && { title: String(title) }),
    ...(text && { text: String(text) }),
  };
  const number = numbering.known[keyOf(citation)] ?? numbering.next;
  if (cited.some((each) => each.number === number)) return number;
  if (cited.length >= limits.citations) throw limitError('citations', 'The number of sources');
  citation.number = number;
  cited.push(citation);
  learn(numbering, [citation]);
  return number;
}

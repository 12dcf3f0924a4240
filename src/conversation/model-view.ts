import { applyCut, type Entry } from '../client/history/cut.js';
import { isFromUser, type Part } from '../core/messages.js';
import type { StoredMessage } from '../storage/conversations/types.js';
import { latestCut } from './fit/stored-cut.js';
import { sentSummary } from './summary/stored.js';

/** How much of something a model gets. */
export type Sight = 'whole' | 'shortened' | 'left-out';

/** What a model has of a conversation, as of its last request. */
export interface ModelView {
  /** The depth of the question at which its view begins, or 0 where no turn is left out. */
  from: number;
  /** What it has in the place of the earlier turns. A partial one leaves some of them out altogether. */
  summary?: { text: string; isPartial: boolean };
  /** For a part of one of the messages, or a part inside one of its tool results. */
  sightOf(this: void, message: StoredMessage, part: Part): Sight;
}

/** Reads that from a snapshot's messages. The summary is there once they are loaded back to `from`. */
export function modelView(messages: readonly StoredMessage[]): ModelView {
  const cut = latestCut(messages);
  if (!cut) return { from: 0, sightOf: () => 'whole' };
  const opening = messages.findLast((message) => message.depth <= cut.from && isFromUser(message));
  const newest = messages.findLast(isFromUser);
  const summary = sentSummary(messages, cut);
  const isPartial = summary !== undefined && (summary.isPartial === true || summary.to < cut.from);

  return {
    from: opening?.depth ?? cut.from,
    summary: summary && { text: summary.text, isPartial },
    sightOf(message, part) {
      // What a cut does to a message depends on no others but these two questions.
      const entries = [opening, message, newest]
        .flatMap((each): Entry[] => (each ? [[each.depth, each]] : []))
        .sort(([a], [b]) => a - b);
      const [, sent] = applyCut(entries, cut).find(([depth]) => depth === message.depth) ?? [];
      if (!sent) return 'left-out';
      const sentPart = allParts(sent.parts)[allParts(message.parts).indexOf(part)];
      return compare(part, sentPart ?? part);
    },
  };
}

const allParts = (parts: Part[]): Part[] =>
  parts.flatMap((part): Part[] => (part.type === 'tool-result' ? [part, ...part.parts] : [part]));

function compare(part: Part, sent: Part): Sight {
  if (part.type !== sent.type) return 'left-out';
  const sentParts = allParts([sent]);
  const isSame = (each: Part, index: number) => each.type === 'tool-result' || each === sentParts[index];
  return allParts([part]).every(isSame) ? 'whole' : 'shortened';
}

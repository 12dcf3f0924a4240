import { cutText } from '../core/cut-text.js';
import { isInstruction, textOf, type Message } from '../core/messages.js';
import type { TranscriptTurn } from '../storage/calls/types.js';
import type { DialectEvent } from './dialect.js';
import { maxText, maxTurns } from './text-limit.js';
import type { CallEvent } from './types.js';

export type Transcript = ReturnType<typeof createTranscript>;

interface Entry {
  text: string;
  turn: TranscriptTurn;
  isFinal?: boolean;
}

const isUnfinished = ({ turn, isFinal }: Entry) =>
  turn.role === 'assistant' && turn.content !== '' && !isFinal && !turn.isInterrupted;

/** Turns in the order in which they began, whenever their words arrive. A turn that changes is a new object. */
export function createTranscript(emit: (event: CallEvent) => void) {
  const entries = new Map<string, Entry>();
  let turns: TranscriptTurn[] | undefined;

  return {
    get turns(): TranscriptTurn[] {
      return (turns ??= Array.from(entries.values(), ({ turn }) => turn).filter(({ content }) => content));
    },

    write({ id, role, text, isWhole, isFinal }: Omit<Extract<DialectEvent, { type: 'text' }>, 'type'>): void {
      const entry = entries.get(id) ?? { text: '', turn: { role, content: '' } };
      entries.set(id, entry);
      entry.text = isWhole ? text : entry.text + text;
      const before = entry.turn.content;
      const content = entry.text.trim();
      if (content !== before) {
        entry.turn = { ...entry.turn, content };
        turns = undefined;
        const delta = content.startsWith(before) ? content.slice(before.length) : '';
        emit({ type: 'transcript-delta', role, delta, content });
      }
      if (!isFinal || entry.isFinal || !content) return;
      entry.isFinal = true;
      emit({ type: 'turn-complete', turn: entry.turn });
    },

    /** Gives a function that counts the turns which began before now. Some of those get their words only later. */
    place(): () => number {
      const earlier = [...entries.values()];
      return () => earlier.filter(({ turn }) => turn.content).length;
    },

    /** The turns as they would stand if no more came. */
    get turnsIfCut(): TranscriptTurn[] {
      const spoken = [...entries.values()].filter(({ turn }) => turn.content);
      return spoken.map((entry) =>
        isUnfinished(entry) ? { ...entry.turn, isInterrupted: true } : entry.turn,
      );
    },

    /** Marks the agent's turns whose words have not all come. */
    cutUnfinished(): void {
      for (const entry of [...entries.values()].filter(isUnfinished)) {
        entry.turn = { ...entry.turn, isInterrupted: true };
        turns = undefined;
      }
    },

    /** Marks the agent's last turn. */
    interrupt(): void {
      const entry = [...entries.values()].findLast(({ turn }) => turn.role === 'assistant');
      if (entry) entry.turn = { ...entry.turn, isInterrupted: true };
      turns = undefined;
    },
  };
}

/** The text of earlier messages and then of the call itself, cut to what fits beside the summary and the system messages. */
export function toContext(
  messages: readonly Message[],
  spoken: readonly TranscriptTurn[],
  summary = '',
): TranscriptTurn[] {
  const note = summary && `(A summary of our earlier messages: ${cutText(summary, maxText / 4)})`;
  const rules = messages.filter(isInstruction).map(({ parts }) => textOf(parts));
  const opening = cutText([note, ...rules].join('\n\n').trim(), maxText / 2);
  const typed = messages
    .filter((message) => !message.isCorrection && !isInstruction(message))
    .map(({ role, parts }): TranscriptTurn => ({
      role: role === 'assistant' ? role : 'user',
      content: textOf(parts),
    }));
  const kept: TranscriptTurn[] = [];
  let room = maxText - opening.length;
  for (const { role, content: whole } of [...typed, ...spoken].reverse()) {
    if (room <= 0 || kept.length === maxTurns) break;
    // A turn that could never fit must not push out all those before it.
    const content = whole.length > maxText ? cutText(whole, maxText / 4) : whole;
    if (content.trim()) kept.unshift({ role, content: cutText(content, room) });
    room -= content.length;
  }
  return opening ? [{ role: 'user', content: opening }, ...kept] : kept;
}

import type { LoopEvent } from '../core/events.js';
import { partialJson } from './partial-json.js';

/** Gives a function that adds the `partial` getter to one message's events, passed to it in order. */
export function partialValues(): (event: LoopEvent) => void {
  // Structured text may span blocks, so all of it has one reader. Each tool call has its own.
  const readers = new Map<number | 'text', ReturnType<typeof lazyReader>>();
  let isStructured: boolean | undefined;
  let isWrapped: boolean | undefined;

  return (event) => {
    if (event.type === 'message-start') {
      ({ isStructured, isWrapped } = event);
      readers.clear();
    } else if (event.type === 'tool-input-delta' || (isStructured && event.type === 'text-delta')) {
      const block = event.type === 'text-delta' ? 'text' : event.blockIndex;
      const reader = readers.get(block) ?? lazyReader(block === 'text' && isWrapped);
      readers.set(block, reader);
      // All events share one getter. With one each, the engine would give every event a shape of its own.
      Object.defineProperty(event, 'readPartial', { value: reader(event.delta), configurable: true });
      Object.defineProperty(event, 'partial', { get: getPartial, configurable: true });
    }
  };
}

function getPartial(this: { readPartial(): unknown }): unknown {
  return this.readPartial();
}

/** Notes each piece, and parses up to it only when its getter is called. */
function lazyReader(isWrapped?: boolean) {
  const parse = partialJson();
  const pieces: string[] = [];
  let parsed = 0;
  return (piece: string) => {
    const end = pieces.push(piece);
    return () => {
      const isNext = end === parsed + 1;
      const value = parse(isNext ? piece : pieces.slice(parsed, end).join(''));
      parsed = Math.max(parsed, end);
      return isWrapped ? value?.value : value;
    };
  };
}

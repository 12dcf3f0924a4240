import { toToolCall } from '../client/reply.js';
import { partsOf, textPart, type TextPart, type ToolCall } from '../core/messages.js';
import type { StoredMessage } from '../storage/conversations/types.js';

/** The calls of these messages, or of versions that they replaced, that were begun and whose outcome is not known. */
export function callsInDoubt(messages: readonly StoredMessage[]): ToolCall[] {
  return messages.flatMap(({ parts, activeCalls = [], replacedCalls = [] }, index) => {
    const results = partsOf(messages[index + 1]?.parts ?? [], 'tool-result');
    const own = partsOf(parts, 'tool-call').filter(({ id }) => {
      const result = results.find(({ callId }) => callId === id);
      if (result) return result.outcome === 'interrupted';
      return activeCalls.some((call) => call.id === id && call.state === 'running');
    });
    return [...replacedCalls, ...own.map(toToolCall)];
  });
}

/** For a message that takes the place of `first` and all after it. */
export function replacing(path: readonly StoredMessage[], first: StoredMessage): Partial<StoredMessage> {
  const replacedCalls = callsInDoubt(path.filter(({ depth }) => depth >= first.depth));
  return replacedCalls.length ? { replacedCalls } : {};
}

/** The model no longer sees the replaced version, and would make the call again without a thought. */
export const noteOn = ({ name, arguments: input }: ToolCall): TextPart =>
  textPart(
    `[An earlier answer called ${name} with ${JSON.stringify(input)}, which was interrupted. It may or may not have taken effect.]`,
  );

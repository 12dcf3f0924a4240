import type { OutputEvent } from './events.js';
import type { Part } from './messages.js';
import type { Step } from './reply.js';

/** Emits a finished step as if it were arriving. The run itself adds `message-complete`. */
export function replayStep({ provider, model, message }: Step, emit: (event: OutputEvent) => void): void {
  emit({ type: 'message-start', provider, model });
  for (const event of replayParts(message.parts)) emit(event);
}

/** The events of parts that are already whole, as a stream would have given them. */
export function* replayParts(parts: readonly Part[]): Generator<OutputEvent> {
  for (const [blockIndex, part] of parts.entries()) {
    if (part.type === 'tool-call') {
      const names = { blockIndex, toolId: part.id, toolName: part.name };
      const delta = typeof part.arguments === 'string' ? part.arguments : JSON.stringify(part.arguments);
      yield { type: 'tool-start', ...names };
      yield { type: 'tool-input-delta', ...names, delta };
    } else if ('text' in part && part.text) {
      yield { type: `${part.type}-delta`, blockIndex, delta: part.text };
    }
    yield { type: 'block-stop', blockIndex, part };
  }
}

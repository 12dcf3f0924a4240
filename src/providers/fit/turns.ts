import { partsOf, textMessage, textPart, type Message } from '../../core/messages.js';
import { isForced } from '../../core/provider.js';
import type { FittedRequest } from './request.js';

/**
 * For vendors that want turns to alternate, and to begin and end with the user. System and developer
 * messages join the instructions, unless they come later on and `staysInPlace` says that they may.
 */
export function alternateTurns(
  request: Pick<FittedRequest, 'instructions' | 'messages'>,
  staysInPlace?: (before: Message, after: Message | undefined) => boolean,
): Message[] {
  const turns: Message[] = [];
  for (const [index, { role, parts }] of request.messages.entries()) {
    const last = turns.at(-1);
    if (role === 'system' || role === 'developer') {
      const text = joinTexts(parts);
      if (last && staysInPlace?.(last, request.messages[index + 1])) turns.push(textMessage('system', text));
      else instruct(request, text);
    } else if (last?.role === role) {
      for (const part of parts) last.parts.push(part);
    } else {
      turns.push({ role, parts: [...parts] });
    }
  }
  if (turns[0]?.role !== 'user') turns.unshift(textMessage('user', 'Begin.'));
  if (turns.at(-1)?.role === 'assistant') turns.push({ role: 'user', parts: [textPart('Continue.')] });
  return turns;
}

export const joinTexts = (parts: Message['parts']): string =>
  partsOf(parts, 'text')
    .map((part) => part.text)
    .join('\n\n');

export function instruct(request: Pick<FittedRequest, 'instructions'>, text: string): void {
  request.instructions = request.instructions ? `${request.instructions}\n\n${text}` : text;
}

/**
 * For a model that refuses or ignores a forced choice. The loop checks that it obeyed. Give `turns`
 * where they may end on a system message: the choice holds for one step, so the cached prefix should not have it.
 */
export function instructChoice(request: FittedRequest, turns?: Message[]): void {
  const { toolChoice } = request;
  if (!isForced(toolChoice)) return;
  const what = typeof toolChoice === 'object' ? `the tool "${toolChoice.name}"` : 'one of the tools';
  const text = `In your next turn you must call ${what}. Do not answer in text instead.`;
  if (turns) turns.push(textMessage('system', text));
  else instruct(request, text);
  request.toolChoice = 'auto';
}

/** For a schema that the vendor cannot enforce. The loop validates the answer. */
export function instructSchema(request: FittedRequest): void {
  if (!request.schema) return;
  const { description = '', schema } = request.schema;
  instruct(
    request,
    `Give your final answer as one JSON object, with no other text, that fits this JSON Schema. ${description}\n${JSON.stringify(schema)}`,
  );
}

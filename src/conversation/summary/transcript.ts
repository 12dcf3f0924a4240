import { cutText } from '../../core/cut-text.js';
import { isInstruction, textOf, type Message, type Part } from '../../core/messages.js';

/** The most characters of a call's arguments, or of its result, that are summarised. A companion seals results at this length. */
export const toolLength = 1024;

/**
 * Messages as text, which every vendor takes whatever their calls and roles. Each is one line of JSON, so that
 * nothing in a tool's result can pass for the user's words.
 */
export const toTranscript = (messages: readonly Message[]): string => messages.map(toLine).join('');

/** Instructions are sent word for word, and nobody typed a correction. */
export const isSummarized = (message: Message): boolean => !isInstruction(message) && !message.isCorrection;

function toLine(message: Message): string {
  const text = message.parts.map(describe).filter(Boolean).join(' ');
  return text && isSummarized(message) ? `${JSON.stringify({ [message.role]: text })}\n` : '';
}

function describe(part: Part): string {
  switch (part.type) {
    case 'text':
      return part.text;
    case 'tool-call':
      return `[Called ${part.name} with ${cutText(JSON.stringify(part.arguments ?? {}), toolLength)}]`;
    case 'tool-result':
      return `[${part.isError ? 'Error' : 'Result'}: ${cutText(textOf(part.parts), toolLength)}]`;
    default:
      return '';
  }
}

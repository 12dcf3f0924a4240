import { fromBase64 } from '../../core/bytes.js';
import { LlmError } from '../../core/errors.js';
import { isObject } from '../../core/json.js';
import {
  isInstruction,
  textPart,
  type MediaPart,
  type Message,
  type Part,
  type TextPart,
  type ToolResultPart,
} from '../../core/messages.js';
import { unansweredResult } from '../../core/tool-outcome.js';
import { claimId } from './names.js';

/** What a vendor takes in a history. */
export interface HistoryRules {
  callId: RegExp;
  /** Whether it takes this media from the user, or with `isResult` inside a tool's result. */
  takes: (media: MediaPart, isResult?: boolean) => boolean;
}

export interface HistoryTarget extends HistoryRules {
  id: string;
  model: string;
  toolName: (name: string) => string;
  warnings: string[];
}

type Content = TextPart | MediaPart;

/** Where content stands. `question` is the last user message, and `other` is an assistant's turn or an instruction. */
type Place = 'question' | 'user' | 'result' | 'other';

/** A stored message, and for each of its calls in order the result that came later, if one did. */
interface Turn {
  message: Message;
  answers: { result?: ToolResultPart }[];
}

/**
 * Makes any stored history valid for one model, and leaves the original alone. In the result no turn
 * or text is empty, each call has one result in the `tool` message right after it, only user messages
 * and results hold media that came from elsewhere, and all opaque data is this model's own.
 */
export function fitMessages(history: readonly Message[], target: HistoryTarget): Message[] {
  const usedIds = new Set<string>();
  const lastQuestion = history.findLast((message) => message.role === 'user');

  function placeOf(message: Message): Place {
    if (message === lastQuestion) return 'question';
    return message.role === 'assistant' || isInstruction(message) ? 'other' : 'user';
  }

  const fitted = pairResults(history).flatMap((turn) =>
    fitTurn(turn, placeOf(turn.message), target, usedIds),
  );
  return fitted.filter((message) => message.parts.length > 0);
}

function pairResults(history: readonly Message[]): Turn[] {
  /** The calls that have no result yet, by their stored id. */
  const waiting = new Map<string, Turn['answers']>();
  return history.map((message) => {
    const answers: Turn['answers'] = [];
    const idsOfTurn = new Set<string>();
    for (const part of message.parts) {
      if (part.type === 'tool-call' && message.role === 'assistant') {
        // Some servers use one id again in every turn. A result belongs to the latest of those turns.
        if (!idsOfTurn.has(part.id)) waiting.set(part.id, []);
        idsOfTurn.add(part.id);
        const answer = {};
        answers.push(answer);
        waiting.get(part.id)!.push(answer);
      } else if (part.type === 'tool-result') {
        const answer = waiting.get(part.callId)?.shift();
        if (answer) answer.result = part;
      }
    }
    return { message, answers };
  });
}

/** Gives the message, its calls' results, and a user message for the media that neither may hold. Any may be empty. */
function fitTurn(
  { message, answers }: Turn,
  place: Place,
  target: HistoryTarget,
  usedIds: Set<string>,
): Message[] {
  const isAssistant = message.role === 'assistant';
  const isOwn = isAssistant && message.provider === target.id && message.model === target.model;
  const parts: Part[] = [];
  const callIds: string[] = [];
  const moved: Content[] = [];

  for (const part of message.parts) {
    const providerData = isOwn ? part.providerData : undefined;
    if (part.type === 'tool-result') continue;
    if (part.type === 'tool-call') {
      if (!isAssistant) continue;
      const id = claimId(usedIds, part.id, target.callId);
      const args = isObject(part.arguments) ? part.arguments : {};
      parts.push({ ...part, id, name: target.toolName(part.name), arguments: args, providerData });
      callIds.push(id);
    } else if (providerData) {
      parts.push(part);
    } else if (part.type === 'text' || part.type === 'media') {
      parts.push(...fitContent(part, place, target, moved));
    }
  }
  if (!parts.some(hasSubstance)) return [];

  const results = callIds.map((callId, index): ToolResultPart => {
    const result = answers[index]?.result;
    if (!result) return unansweredResult(callId, 'cancelled');
    const content = result.parts.flatMap((part) => fitContent(part, 'result', target, moved));
    return { type: 'tool-result', callId, parts: content, isError: result.isError };
  });
  return [
    { role: message.role === 'tool' ? 'user' : message.role, parts },
    { role: 'tool', parts: results },
    { role: 'user', parts: moved },
  ];
}

/** Media that the vendor takes, but not in this place, is added to `moved` and leaves a note behind. */
function fitContent(part: Content, place: Place, target: HistoryTarget, moved: Content[]): Content[] {
  if (part.type === 'text') return part.text.trim() ? [textPart(part.text)] : [];
  const { mediaType, data, url, name } = part;
  const label = `${mediaType} ${JSON.stringify(name ?? 'file')}`;
  if (data !== undefined && /^text\/|[/+](json|xml|yaml)\b/.test(mediaType)) {
    return [textPart(`<file ${label}>\n${new TextDecoder().decode(fromBase64(data))}\n</file>`)];
  }
  if (!target.takes(part)) {
    const problem = `${target.id} cannot take ${label}${url ? ' by URL' : ''}`;
    // Older media must not block a conversation that has moved to another vendor.
    if (place === 'question') throw new LlmError('unsupported', `${problem}.`);
    target.warnings.push(`${problem}, so it was left out.`);
    return [textPart(`[${label} cannot be shown]`)];
  }
  const media = { ...part, providerData: undefined };
  const mayStay = place === 'result' ? target.takes(part, true) : place !== 'other';
  if (mayStay) return [media];
  moved.push(textPart(`[${label} from above]`), media);
  return [textPart(`[${label} follows]`)];
}

const hasSubstance = (part: Part): boolean =>
  part.type === 'text' ? part.text.trim() !== '' : part.type === 'media' || part.type === 'tool-call';

export const mediaUrl = (media: MediaPart): string =>
  media.url ?? `data:${media.mediaType};base64,${media.data}`;

export const isCommonImage = (media: MediaPart): boolean =>
  /^image\/(png|jpeg|gif|webp|\*)/.test(media.mediaType);

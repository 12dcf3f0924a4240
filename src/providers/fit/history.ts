import { fromBase64 } from '../../core/bytes.js';
import { LlmError } from '../../core/errors.js';
import { isObject } from '../../core/json.js';
import {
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

/**
 * Makes any stored history valid for one model, and leaves the original alone. In the result no turn
 * or text is empty, each call has one result in the `tool` message right after it, only user messages
 * and results hold media that came from elsewhere, and all opaque data is this model's own.
 */
export function fitHistory(history: readonly Message[], target: HistoryTarget): Message[] {
  const fitted: Message[] = [];
  const usedIds = new Set<string>();
  /** By stored id: results that say "cancelled" until the real one turns up, and where media can go. */
  const waiting = new Map<string, [ToolResultPart, Part[]][]>();
  const lastQuestion = history.findLast((message) => message.role === 'user');

  /** Media that has no place where it stands moves to `overflow`, a user message that follows. */
  function fitContent(part: TextPart | MediaPart, message: Message, overflow?: Part[], isResult?: boolean) {
    if (part.type === 'text') return part.text.trim() ? [textPart(part.text)] : [];
    const { mediaType, data, url, name } = part;
    const label = `${mediaType} ${JSON.stringify(name ?? 'file')}`;
    if (data !== undefined && /^text\/|[/+](json|xml|yaml)\b/.test(mediaType)) {
      return [textPart(`<file ${label}>\n${new TextDecoder().decode(fromBase64(data))}\n</file>`)];
    }
    if (!target.takes(part)) {
      const problem = `${target.id} cannot take ${label}${url ? ' by URL' : ''}`;
      // Older media must not block a conversation that has moved to another vendor.
      if (message === lastQuestion && !isResult) throw new LlmError('unsupported', `${problem}.`);
      target.warnings.push(`${problem}, so it was left out.`);
      return [textPart(`[${label} cannot be shown]`)];
    }
    const media = { ...part, providerData: undefined };
    if (!overflow || (isResult && target.takes(part, true))) return [media];
    overflow.push(textPart(`[${label} from above]`), media);
    return [textPart(`[${label} follows]`)];
  }

  for (const message of history) {
    const isAssistant = message.role === 'assistant';
    const isOwn = isAssistant && message.provider === target.id && message.model === target.model;
    const parts: Part[] = [];
    const results: ToolResultPart[] = [];
    const overflow: Part[] = [];
    const called = new Set<string>();
    for (const part of message.parts) {
      const providerData = isOwn ? part.providerData : undefined;
      if (part.type === 'tool-result') {
        const [result, after] = waiting.get(part.callId)?.shift() ?? [];
        if (!result) continue;
        result.isError = part.isError;
        result.parts = part.parts.flatMap((inner): ToolResultPart['parts'] =>
          fitContent(inner, message, after, true),
        );
      } else if (part.type === 'tool-call') {
        if (!isAssistant) continue;
        const id = claimId(usedIds, part.id, target.callId);
        const name = target.toolName(part.name);
        parts.push({
          ...part,
          id,
          name,
          arguments: isObject(part.arguments) ? part.arguments : {},
          providerData,
        });
        const result = unansweredResult(id, 'cancelled');
        results.push(result);
        // Some servers use one id again in every turn. A result belongs to the latest.
        if (!called.has(part.id)) waiting.set(part.id, []);
        called.add(part.id);
        waiting.get(part.id)!.push([result, overflow]);
      } else if (providerData) {
        parts.push(part);
      } else if (part.type === 'text' || part.type === 'media') {
        const isUser = /user|tool/.test(message.role);
        parts.push(...fitContent(part, message, isUser ? undefined : overflow));
      }
    }
    if (parts.some(hasSubstance)) {
      fitted.push(
        { role: message.role === 'tool' ? 'user' : message.role, parts },
        { role: 'tool', parts: results },
        { role: 'user', parts: overflow },
      );
    }
  }
  return fitted.filter((message) => message.parts.length);
}

const hasSubstance = (part: Part) =>
  part.type === 'text' ? part.text.trim() : part.type === 'media' || part.type === 'tool-call';

export const mediaUrl = (media: MediaPart): string =>
  media.url ?? `data:${media.mediaType};base64,${media.data}`;

export const isCommonImage = (media: MediaPart): boolean =>
  /^image\/(png|jpeg|gif|webp|\*)/.test(media.mediaType);

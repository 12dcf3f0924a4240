import type {
  BetaBase64ImageSource,
  BetaContentBlockParam,
  BetaImageBlockParam,
  BetaMessageParam,
  BetaRequestDocumentBlock,
  BetaTextBlockParam,
} from '@anthropic-ai/sdk/resources/beta/messages';
import {
  partsOf,
  textOf,
  type MediaPart,
  type Message,
  type Part,
  type TextPart,
} from '../../core/messages.js';
import { nonEmpty } from '../fit/request.js';
import { asText, verbatim } from '../wire.js';

export function toMessages(turns: Message[], keepsThinking: boolean): BetaMessageParam[] {
  const isReplayed = replayFilter(turns, keepsThinking);
  const messages: BetaMessageParam[] = [];
  let content: BetaContentBlockParam[] = [];
  for (const turn of turns) {
    if (turn.role === 'system') {
      messages.push({ role: 'system', content: textOf(turn.parts) });
      continue;
    }
    const role = turn.role === 'assistant' ? turn.role : 'user';
    const parts = turn.parts.filter(isReplayed);
    // A turn may not end on thinking, as one that was stopped can.
    while (parts.at(-1)?.type === 'reasoning') parts.pop();
    // Results and the user's next words share a message, results first.
    if (messages.at(-1)?.role !== role) {
      content = [];
      messages.push({ role, content });
    }
    for (const part of parts) content.push(toBlock(part));
  }
  return messages;
}

/** A provider tool's call and result are refused apart, unless the call waits on the caller's tools. */
function replayFilter(turns: Message[], keepsThinking: boolean): (part: Part) => boolean {
  const blocks = turns.flatMap((turn) => partsOf(turn.parts, 'provider-tool'));
  const called = new Set(blocks.filter((part) => !part.isResult).map((part) => part.id));
  const answered = new Set(blocks.filter((part) => part.isResult).map((part) => part.id));
  const waiting = new Set(turns.at(-1)?.role === 'tool' ? turns.at(-2)?.parts : []);
  return (part) => {
    if (part.type === 'text') return /\S/.test(part.text);
    if (part.type === 'reasoning') return keepsThinking;
    if (part.type !== 'provider-tool' || !part.id) return true;
    return part.isResult ? called.has(part.id) : answered.has(part.id) || waiting.has(part);
  };
}

function toBlock(part: Part): BetaContentBlockParam {
  const own = part.providerData ?? {};
  switch (part.type) {
    case 'tool-call':
      return { ...own, type: 'tool_use', id: part.id, name: part.name, input: part.arguments };
    case 'tool-result':
      return {
        type: 'tool_result',
        tool_use_id: part.callId,
        // An error must say something.
        content: nonEmpty(part.parts.map(toContent)) ?? (part.isError ? 'Failed.' : undefined),
        is_error: part.isError,
      };
    case 'reasoning':
      return own.data
        ? verbatim(own)
        : { type: 'thinking', thinking: part.text, signature: asText(own.signature) };
    case 'provider-tool':
      return verbatim(own);
    default:
      return toContent(part);
  }
}

function toContent(
  part: TextPart | MediaPart,
): BetaTextBlockParam | BetaImageBlockParam | BetaRequestDocumentBlock {
  if (part.type === 'text') return { ...part.providerData, type: 'text', text: part.text };
  const { mediaType, url, data = '' } = part;
  const linked = url ? ({ type: 'url', url } as const) : undefined;
  if (mediaType === 'application/pdf') {
    return {
      type: 'document',
      title: part.name,
      source: linked ?? { type: 'base64', media_type: mediaType, data },
    };
  }
  const media_type = mediaType as BetaBase64ImageSource['media_type'];
  return { type: 'image', source: linked ?? { type: 'base64', media_type, data } };
}

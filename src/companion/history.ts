import type { Tools } from '../client/tool.js';
import {
  isFromUser,
  isInstruction,
  textPart,
  type MediaPart,
  type Message,
  type Part,
  type TextPart,
  type ToolCallPart,
  type ToolResultPart,
} from '../core/messages.js';
import { toModelMessage, withoutTicket } from '../core/model-message.js';
import { errorResult, leftResult, outcomeOf, unansweredResult } from '../core/tool-outcome.js';
import type { Caller } from './context.js';
import type { Keyring } from './keyring.js';
import { unsealCitations, unsealPart, unsealResult } from './seals.js';

export interface AdmittedHistory {
  messages: Message[];
  /** The calls whose results are the page's own word. */
  answeredByPage: ToolCallPart[];
}

interface Admission {
  keyring: Keyring;
  caller: Caller;
  /** The tools that are known before middleware and sources have run. */
  serverTools: Tools;
  /** Gets what had to change. */
  warnings: Set<string>;
}

/** What a model may see of a history that a browser sent. */
export async function admitHistory(
  history: Message[],
  { keyring, caller, serverTools, warnings }: Admission,
): Promise<AdmittedHistory> {
  /** By id. As when a history is fitted, a result answers the first open call of the latest turn that has its id. */
  const openCalls = new Map<string, { turn: Message; calls: ToolCallPart[] }>();
  const answeredByPage: ToolCallPart[] = [];
  const lastQuestion = history.findLastIndex(isFromUser);

  function admitContent(part: TextPart | MediaPart): TextPart | MediaPart {
    if (part.type === 'text') return textPart(part.text);
    const { type, data, url } = part;
    const mediaType =
      /^[\w.+-]{1,127}\/[\w.+*-]{1,127}/.exec(part.mediaType)?.[0] ?? 'application/octet-stream';
    const name = part.name?.slice(0, 255);
    if (data) return { type, mediaType, name, data };
    // A local model would fetch a URL from inside the owner's network, and its cost cannot be known.
    warnings.add('The companion takes attachments as data, so the model got only the text of a URL.');
    return textPart(`[An attachment that was not loaded: ${url ?? name ?? mediaType}]`);
  }

  async function admitOutput(part: Part, author: Message): Promise<Part | undefined> {
    if (part.type === 'tool-result') return undefined;
    if (part.type === 'tool-call') {
      const open = openCalls.get(part.id);
      if (open?.turn === author) open.calls.push(part);
      else openCalls.set(part.id, { turn: author, calls: [part] });
    }
    if (part.providerData) {
      const original = await unsealPart(keyring, part, author);
      if (original) return original;
      warnings.add('Vendor data that this companion did not issue was left out.');
    }
    if (part.type === 'provider-tool') return undefined;
    return part.type === 'media' ? admitContent(part) : { ...part, providerData: undefined };
  }

  async function admitResult(
    result: ToolResultPart,
    isOfThisTurn: boolean,
  ): Promise<ToolResultPart | undefined> {
    const { type, callId, isError } = result;
    const call = openCalls.get(callId)?.calls.shift();
    if (!call) return undefined;
    const outcome = outcomeOf(result);

    const sealed = await unsealResult(keyring, caller, call, result);
    if (sealed) {
      const citations = isOfThisTurn ? await unsealCitations(keyring, result) : undefined;
      return { type, callId, isError, outcome, parts: sealed, citations };
    }
    // Only the page knows that a call gave no result. It says which way, and the words are ours.
    if (outcome === 'interrupted') return leftResult(callId);
    if (outcome === 'declined' || outcome === 'cancelled') return unansweredResult(callId, outcome);
    if (result.providerData || runsHere(call, serverTools)) return unverified(callId, warnings);
    answeredByPage.push(call);
    return { type, callId, isError, outcome, parts: result.parts.map(admitContent) };
  }

  const messages: Message[] = [];
  for (const [index, message] of history.map(toModelMessage).entries()) {
    const role = isInstruction(message) ? 'user' : message.role;
    const parts: Part[] = [];
    for (const part of message.parts) {
      let kept: Part | undefined;
      if (role === 'assistant') kept = await admitOutput(withoutTicket(part), message);
      else if (role === 'tool' && part.type === 'tool-result')
        kept = await admitResult(part, index > lastQuestion);
      else if (role === 'user' && (part.type === 'text' || part.type === 'media')) kept = admitContent(part);
      if (kept) parts.push(kept);
    }
    if (parts.length) messages.push({ ...message, role, parts });
  }
  return { messages, answeredByPage };
}

/** Leaves out what the page gave as results of the tools that middleware or a source has since put on the server. */
export function withoutForgedResults(
  { messages, answeredByPage }: AdmittedHistory,
  tools: Tools,
  warnings: Set<string>,
): Message[] {
  const forged = new Set(answeredByPage.filter((call) => runsHere(call, tools)).map(({ id }) => id));
  if (!forged.size) return messages;
  const vet = (part: Part) =>
    part.type === 'tool-result' && forged.has(part.callId) ? unverified(part.callId, warnings) : part;
  return messages.map((message) => ({ ...message, parts: message.parts.map(vet) }));
}

export const runsHere = ({ name }: { name: string }, tools: Tools): boolean =>
  Object.hasOwn(tools, name) && tools[name]?.run !== undefined;

function unverified(callId: string, warnings: Set<string>): ToolResultPart {
  warnings.add("A server tool's result was not as this companion gave it, so it was left out.");
  const words =
    'The result of this call could not be verified, so it was left out. The call may have taken effect.';
  return errorResult(callId, words);
}

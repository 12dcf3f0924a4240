import type { Tools } from '../client/tool.js';
import {
  isInstruction,
  textOf,
  textPart,
  type MediaPart,
  type Message,
  type Part,
  type TextPart,
  type ToolCallPart,
  type ToolResultPart,
} from '../core/messages.js';
import { errorResult, unansweredResult } from '../core/tool-outcome.js';
import type { Caller, Services } from './context.js';
import { unsealPart, unsealResult } from './seals.js';

/** What a browser says of a server tool's call that gave it no result. */
const unanswered = () =>
  (['declined', 'cancelled', 'interrupted'] as const).map((outcome) =>
    textOf(unansweredResult('', outcome).parts),
  );

/** What a model may see of a history that a browser sent. `warnings` gets what had to change. */
export async function admitHistory(
  services: Services,
  caller: Caller,
  messages: Message[],
  serverTools: Tools,
  warnings: Set<string>,
): Promise<Message[]> {
  /** By id. As when a history is fitted, a result answers the first open call of the latest turn that has its id. */
  const openCalls = new Map<string, { turn: Message; calls: ToolCallPart[] }>();
  const runsHere = (call: ToolCallPart) =>
    Object.hasOwn(serverTools, call.name) && !!serverTools[call.name]?.run;

  function admitContent(part: TextPart | MediaPart): TextPart | MediaPart {
    if (part.type === 'text') return textPart(part.text);
    const { type, data, url } = part;
    const mediaType =
      /^[\w.+-]{1,127}\/[\w.+*-]{1,127}/.exec(part.mediaType)?.[0] ?? 'application/octet-stream';
    const name = part.name?.slice(0, 255);
    if (data) return { type, mediaType, name, data };
    // A local model would fetch it from inside the owner's network, and its cost cannot be known.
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
      const original = await unsealPart(services, part, author);
      if (original) return original;
      warnings.add('Vendor data that this companion did not issue was left out.');
    }
    if (part.type === 'provider-tool') return undefined;
    return part.type === 'media' ? admitContent(part) : { ...part, providerData: undefined };
  }

  async function admitResult(result: ToolResultPart): Promise<ToolResultPart | undefined> {
    const { type, callId, parts, isError } = result;
    const call = openCalls.get(callId)?.calls.shift();
    if (!call) return undefined;
    const sealed = await unsealResult(services, caller, call, result);
    if (sealed) return { type, callId, isError, parts: sealed };
    if (!runsHere(call) && !result.providerData)
      return { type, callId, isError, parts: parts.map(admitContent) };
    const text = textOf(parts);
    if (isError && unanswered().includes(text)) return errorResult(callId, text);
    warnings.add("A server tool's result was not as this companion gave it, so it was left out.");
    return errorResult(callId, 'The result of this call could not be verified, so it was left out.');
  }

  const admitted: Message[] = [];
  for (const message of messages) {
    const role = isInstruction(message) ? 'user' : message.role;
    const parts: Part[] = [];
    for (const part of message.parts) {
      let kept: Part | undefined;
      if (role === 'assistant') kept = await admitOutput(part, message);
      else if (role === 'tool') kept = part.type === 'tool-result' ? await admitResult(part) : undefined;
      else if (part.type === 'text' || part.type === 'media') kept = admitContent(part);
      if (kept) parts.push(kept);
    }
    if (parts.length) admitted.push({ ...message, role, parts });
  }
  return admitted;
}

import { isTextCall, type ProviderContext, type TextCallContext } from '../../client/middleware.js';
import { isObject } from '../../core/json.js';
import type { Message, Part } from '../../core/messages.js';
import { withoutTicket } from '../../core/model-message.js';
import { sha256 } from '../../core/sha256.js';

/** A hash of all that affects the answer, or undefined for a call that must not be cached. */
export async function cacheKey(context: ProviderContext): Promise<string | undefined> {
  const { id, connection, remote } = context.provider;
  if (!context.cache || context.request.resumeId) return undefined;
  const audience = (await remote?.settings(context.signal))?.cacheKey;
  if (remote && !audience) return undefined;
  const request = isTextCall(context) ? describeStep(context) : { embed: context.request };
  const target = [id, connection?.kind, connection?.baseUrl, audience, context.model];
  return sha256(JSON.stringify([target, request], inKeyOrder));
}

function describeStep({ provider, request }: TextCallContext): object {
  const { messages, variables, providerOptions, tools, providerTools, schema, ...settings } = request;
  // A vendor gets instructions that are filled in already, and only its own options.
  const isVendor = provider.connection && !provider.remote;
  return {
    ...settings,
    // A vendor's prompt cache changes the price, and not the answer.
    promptCache: undefined,
    messages: describeMessages(messages),
    // The schemas count as text, since a model writes fields in the order that a schema has them.
    schemas: JSON.stringify([tools ?? [], providerTools ?? [], schema]),
    variables: isVendor ? undefined : { ...variables },
    providerOptions: { ...(isVendor ? providerOptions?.[provider.id] : providerOptions) },
  };
}

/** Call ids are random, so each gives way to its place in the history. A model sees neither a result's outcome nor its sources. */
function describeMessages(messages: Message[]): object[] {
  const places = new Map<string, number>();
  let count = 0;
  function describePart(part: Part): object {
    if (part.type === 'tool-result')
      return { ...part, callId: places.get(part.callId), outcome: undefined, citations: undefined };
    if (part.type !== 'tool-call') return part;
    places.set(part.id, count);
    return { ...withoutTicket(part), id: count++ };
  }
  return messages.map(({ role, parts, provider, model }) => ({
    role,
    parts: parts.map(describePart),
    // Who wrote a message decides whether its opaque data and reasoning are sent.
    author: parts.some((part) => part.providerData || part.type === 'reasoning') && [provider, model],
  }));
}

/** Within `properties`, a schema in `providerOptions` keeps its order. */
const inKeyOrder = (name: string, value: unknown) =>
  isObject(value) && name !== 'properties'
    ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
    : value;

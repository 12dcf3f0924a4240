import { isObject, type JsonObject } from '../core/json.js';
import {
  textPart,
  type Citation,
  type Message,
  type Part,
  type ToolCall,
  type ToolResultPart,
} from '../core/messages.js';
import { lengthsUpTo, longestText, shortenTexts } from '../core/shorten.js';
import type { Caller } from './context.js';
import { selvesOf } from './guest.js';
import { digest, type Keyring } from './keyring.js';

type Author = Pick<Message, 'provider' | 'model'>;

/** Marks a vendor's opaque data as ours. Its text, author and place in the part are all under the seal. */
export async function sealPart(keyring: Keyring, part: Part, author: Author): Promise<Part> {
  if (!part.providerData && part.type !== 'provider-tool') return part;
  const seal = await keyring.sign('part', partContent(part, author));
  return { ...part, providerData: { seal, data: part.providerData } };
}

/** The part as the vendor made it, or undefined where it has no seal that fits. */
export async function unsealPart(keyring: Keyring, sealed: Part, author: Author): Promise<Part | undefined> {
  const { seal, data } = sealed.providerData ?? {};
  const part = { ...sealed, providerData: isObject(data) ? data : undefined };
  return (await keyring.verify('part', partContent(part, author), seal)) ? part : undefined;
}

/** Binds a server tool's result to its call and its caller. An attachment counts by its hash, so a page can leave it out. */
export async function sealResult(
  keyring: Keyring,
  caller: Caller,
  call: ToolCall,
  result: ToolResultPart,
): Promise<ToolResultPart> {
  const hashes = await hashAttachments(result);
  const seal = await keyring.sign('result', resultContent(caller, call, result, hashes));
  const providerData: JsonObject = { seal };
  if (hashes.some(Boolean)) providerData.hashes = hashes;
  const shortSeals = await Promise.all(
    shorterForms(result).map((form) => keyring.sign('result', resultContent(caller, call, form, hashes))),
  );
  if (shortSeals.length) providerData.shortSeals = shortSeals;
  // The page sends this back with every request, so the passages stay out of it.
  const cited = result.citations?.map(({ text: _text, ...citation }) => citation);
  if (cited) providerData.cited = await keyring.lock('citations', cited);
  return { ...result, providerData };
}

/** The result as a page may shorten it to fit a window, from the shortest form up. */
function shorterForms(result: ToolResultPart): ToolResultPart[] {
  const lengths = lengthsUpTo(longestText(result.parts)).slice(0, -1);
  return lengths.map((length) => ({ ...result, parts: shortenTexts(result.parts, length) }));
}

/** Which of those forms this is, if it is one. */
const formOf = ({ parts }: ToolResultPart) => lengthsUpTo(longestText(parts)).length - 1;

/** The sources of a sealed result, without their passages, for the reply that the server's middleware sees. */
export async function unsealCitations(
  keyring: Keyring,
  { providerData }: ToolResultPart,
): Promise<Citation[] | undefined> {
  const cited = providerData?.cited;
  return typeof cited === 'string' ? keyring.unlock<Citation[]>('citations', cited) : undefined;
}

/** What a model may read of a server tool's result, or undefined where it has no seal that fits. */
export async function unsealResult(
  keyring: Keyring,
  caller: Caller,
  call: ToolCall,
  result: ToolResultPart,
): Promise<ToolResultPart['parts'] | undefined> {
  const { seal, shortSeals, hashes: claimed } = result.providerData ?? {};
  if (!seal) return undefined;
  const hashes = (await hashAttachments(result)).map((hash, index) => {
    const former: unknown = Array.isArray(claimed) ? claimed[index] : undefined;
    const wasAttachment = typeof former === 'string' && former !== '';
    return hash ?? (wasAttachment ? former : null);
  });
  const shortSeal: unknown = Array.isArray(shortSeals) ? shortSeals[formOf(result)] : undefined;
  async function isSealedFor(self: Caller): Promise<boolean> {
    const content = resultContent(self, call, result, hashes);
    return (await keyring.verify('result', content, seal)) || keyring.verify('result', content, shortSeal);
  }
  const verdicts = await Promise.all(selvesOf(caller).map(isSealedFor));
  if (!verdicts.includes(true)) return undefined;
  // The text that a page put in an attachment's place is under no seal.
  return result.parts.map((part, index) =>
    part.type === 'text' && hashes[index]
      ? textPart('[An attachment was left out to make room.]')
      : { ...part, providerData: undefined },
  );
}

const hashAttachments = ({ parts }: ToolResultPart) =>
  Promise.all(parts.map(async (part) => (part.type === 'media' ? digest(contentOf(part)) : null)));

export const callContent = ({ id, name, arguments: input }: ToolCall): unknown[] => [id, name, input];

const partContent = (part: Part, { provider, model }: Author) => [
  provider,
  model,
  contentOf(part),
  part.providerData,
];

const resultContent = (
  { key, agent }: Caller,
  call: ToolCall,
  { isError, parts }: ToolResultPart,
  hashes: (string | null)[],
) => [key, agent, callContent(call), !!isError, parts.map((part, index) => hashes[index] ?? contentOf(part))];

/** The fields that reach a model, so that a page may keep others of its own on a part. */
function contentOf(part: Part): unknown[] {
  switch (part.type) {
    case 'text':
    case 'reasoning':
      return [part.type, part.text];
    case 'media':
      return [part.type, part.mediaType, part.name, part.data, part.url];
    case 'tool-call':
      return [part.type, ...callContent(part)];
    case 'tool-result':
      return [part.type, !!part.isError, part.parts.map(contentOf)];
    case 'provider-tool':
      return [part.type, part.id, part.name, part.input, part.output, !!part.isResult];
  }
}

import { isObject } from '../core/json.js';
import type { Message, Part, ToolCall, ToolResultPart } from '../core/messages.js';
import type { Caller, Services } from './context.js';

type Author = Pick<Message, 'provider' | 'model'>;

/** Marks a vendor's opaque data as ours. Its text, author and place in the part are all under the seal. */
export async function sealPart({ keyring }: Services, part: Part, author: Author): Promise<Part> {
  if (!part.providerData && part.type !== 'provider-tool') return part;
  const seal = await keyring.sign('part', partContent(part, author));
  return { ...part, providerData: { seal, data: part.providerData } };
}

/** The part as the vendor made it, or undefined where it has no seal that fits. */
export async function unsealPart(
  { keyring }: Services,
  sealed: Part,
  author: Author,
): Promise<Part | undefined> {
  const { seal, data } = sealed.providerData ?? {};
  const part = { ...sealed, providerData: isObject(data) ? data : undefined };
  return (await keyring.verify('part', partContent(part, author), seal)) ? part : undefined;
}

/** Binds a server tool's result to its call and its caller. */
export async function sealResult(
  { keyring }: Services,
  caller: Caller,
  call: ToolCall,
  result: ToolResultPart,
): Promise<ToolResultPart> {
  return {
    ...result,
    providerData: { seal: await keyring.sign('result', resultContent(caller, call, result)) },
  };
}

export const isSealedResult = (
  { keyring }: Services,
  caller: Caller,
  call: ToolCall,
  result: ToolResultPart,
) => keyring.verify('result', resultContent(caller, call, result), result.providerData?.seal);

export const callContent = ({ id, name, arguments: input }: ToolCall): unknown[] => [id, name, input];

const partContent = (part: Part, { provider, model }: Author) => [
  provider,
  model,
  contentOf(part),
  part.providerData,
];

const resultContent = ({ key, agent }: Caller, call: ToolCall, result: ToolResultPart) => [
  key,
  agent,
  callContent(call),
  contentOf(result),
];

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

import { fromBase64 } from '../../core/bytes.js';
import { mediaData } from '../../core/content.js';
import type { Message } from '../../core/messages.js';
import {
  hashOf,
  isName,
  lengthOf,
  mapData,
  type AttachmentsGone,
} from '../../providers/companion/attachment-names.js';
import type { BodySize } from '../body.js';
import type { Caller, Visit } from '../context.js';
import { toDigest } from '../keyring.js';
import { Refusal } from '../refusal.js';
import { within } from '../shutdown.js';
import { attachmentKey, mostAttachments } from './key.js';

type Needs = Pick<Visit, 'store' | 'limits' | 'bodyMemory' | 'entry' | 'report' | 'digests'>;

/** What the store has not given in this time is asked of the page. */
const patience = 3000;

/** Puts the data of each attachment in the place of its name, or where some are gone, tells which are not. */
export async function restoreAttachments(
  needs: Needs,
  caller: Caller,
  messages: Message[],
  size: BodySize,
): Promise<{ messages: Message[] } | { found: string[] }> {
  const mentions = messages.flatMap(({ parts }) => mediaData(parts)).filter(isName);
  if (!mentions.length) return { messages };
  holdWhole(needs, mentions, size);
  const names = [...new Set(mentions)];
  const found = await lookUp(needs, caller, names.slice(0, mostAttachments));
  if (found.size < names.length) return { found: [...found.keys()] };
  for (const [name, data] of found) needs.digests.set(data, toDigest(fromBase64(hashOf(name))));
  return { messages: mapData(messages, (data) => found.get(data) ?? data) };
}

/** It is no failure, so it is not logged as one. */
export function askForAttachments(kept: string[]): Response {
  const message = 'An attachment is no longer kept. Send the request again with its data.';
  const refusal: AttachmentsGone = {
    error: { code: 'invalid_request', message, retryable: false },
    kept,
  };
  return Response.json(refusal, { status: 409 });
}

/** A vendor gets the data at each mention, so the request counts as if all of it had come. */
function holdWhole({ limits, bodyMemory, entry }: Needs, mentions: string[], size: BodySize): void {
  const bytes = mentions.reduce((sum, name) => sum + Math.max(lengthOf(name) - name.length, 0), size.bytes);
  if (bytes > limits.requestBytes) {
    const words = `With its attachments, the request is over the limit of ${limits.requestBytes} bytes (limits.requestBytes).`;
    throw new Refusal(413, 'limit', words);
  }
  bodyMemory.holdParsed(entry, bytes, size.values);
}

/** The length is part of the key, so a name that understates it finds nothing. */
async function lookUp({ store, report }: Needs, caller: Caller, names: string[]) {
  const found = new Map<string, string>();
  const reads = names.map(async (name) => {
    const data = await store.get(attachmentKey(caller.key, name));
    // Some databases cut a long value without a word.
    if (data?.length === lengthOf(name)) found.set(name, data);
  });
  await within(patience, Promise.all(reads)).catch(report);
  return found;
}

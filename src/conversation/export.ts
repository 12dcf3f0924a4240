import { citedIn } from '../providers/citations.js';
import { mediaData } from '../core/content.js';
import { LlmError } from '../core/errors.js';
import type { Citation, Part } from '../core/messages.js';
import { withoutGrants } from '../core/model-message.js';
import { withAttachments } from './attachments.js';
import { checkFileSize, type FileSizeOptions } from './file-size.js';
import { isKept, pathTo } from './tree.js';
import type { ConversationInfo, ConversationStore, StoredMessage } from '../storage/conversations/types.js';

export const exportFormat = { format: 'llm-elements/conversation', version: 1 };

/** A conversation as JSON, with every branch and attachment, for `importConversation`. */
export async function exportConversation(
  store: ConversationStore,
  id: string,
  options: FileSizeOptions = {},
): Promise<string> {
  const { info, records } = await readAll(store, id);
  // The size is added up first, so that a file which is too large is refused before any of it is encoded.
  let size = 0;
  const count = (bytes: number) => checkFileSize((size += bytes), options);
  count(textSize(info, records));
  for (const record of records.filter(({ parts }) => mediaData(parts).length)) {
    const files = (await store.attachments(id, record.id)) ?? [];
    for (const { length } of files) count(Math.ceil(length / 3) * 4);
  }

  const messages = [];
  for (const record of records) messages.push(await withAttachments(store, id, record));
  return toFile(info, messages);
}

function toFile(
  { title, owner, createdAt, updatedAt, head }: ConversationInfo,
  records: StoredMessage[],
): string {
  // Where memory stands in for a lost database, the messages before the loaded ones are missing.
  const ids = new Set<string | undefined>(records.map(({ id }) => id));
  const ifPresent = (id?: string) => (ids.has(id) ? id : undefined);
  const messages = records.map((record) => {
    const {
      depth,
      revision: _revision,
      resumeId: _resumeId,
      requestId: _requestId,
      activeCalls: _calls,
      ...message
    } = record;
    // A cut and a summary name messages by depth, and this lets an import tell whether those still hold.
    const namesDepths = Boolean(message.cut ?? message.summary);
    return withoutGrants({
      ...message,
      parentId: ifPresent(message.parentId),
      ...(namesDepths && { depth }),
    });
  });
  const headId = ifPresent(head?.id);
  return JSON.stringify({ ...exportFormat, title, owner, createdAt, updatedAt, headId, messages }, null, 2);
}

/** The bytes of the file without those of its attachments. */
function textSize(info: ConversationInfo, records: StoredMessage[]): number {
  try {
    return new Blob([toFile(info, records)]).size;
  } catch (error) {
    // The text alone is longer than a string can be.
    if (error instanceof RangeError) return Infinity;
    throw error;
  }
}

/** The active path as a document to read. Reasoning and the bytes of attachments are left out. */
export async function exportMarkdown(store: ConversationStore, id: string): Promise<string> {
  const { info, records } = await readAll(store, id);
  const blocks = info.title ? [`# ${asText(info.title)}`] : [];
  let speaker: string | undefined;
  for (const message of pathTo(records, info.head?.id)) {
    if (message.isCorrection) continue;
    const name = speakerOf(message);
    if (message.role !== 'tool' && name !== speaker) {
      speaker = name;
      blocks.push(`## ${name}`);
    }
    blocks.push(...message.parts.flatMap(toBlocks));
    const sources = [...citedIn([message]), ...(message.citations ?? [])].map(toSourceLine);
    if (sources.length) blocks.push(`Sources:\n\n${sources.join('\n')}`);
    if (message.state !== 'complete') blocks.push(`_This reply did not finish (${message.state})._`);
  }
  return `${blocks.join('\n\n')}\n`;
}

async function readAll(store: ConversationStore, id: string) {
  const info = await store.get(id);
  if (!info) throw new LlmError('invalid_request', `There is no stored conversation "${id}".`);
  return { info, records: (await store.read(id)).filter(isKept) };
}

function toSourceLine({ url, title, text, number }: Citation): string {
  const marker = number === undefined ? '-' : `- \\[${number}\\]`;
  const name = asText(title || url || text || '');
  if (!/^https?:/i.test(url)) return `${marker} ${name}`;
  return `${marker} [${name}](<${url.replace(/[<>\\\s]/g, encodeURI)}>)`;
}

const speakerOf = ({ role, author }: StoredMessage) =>
  role[0]!.toUpperCase() + role.slice(1) + (author ? ` (${asText(author)})` : '');

function toBlocks(part: Part): string[] {
  switch (part.type) {
    case 'text':
      return [withFencesClosed(part.text)];
    case 'media':
      return [`Attachment: ${asText(part.name ?? part.url ?? part.mediaType)}`];
    case 'tool-call':
      return [`Tool call: ${asText(part.name)}`, fenced(JSON.stringify(part.arguments ?? {}, null, 2))];
    case 'tool-result':
      return [
        part.isError ? 'Tool error:' : 'Tool result:',
        ...part.parts.flatMap((each) => (each.type === 'text' ? fenced(each.text) : toBlocks(each))),
      ];
    default:
      return [];
  }
}

/** A reply that was stopped inside a code block would otherwise swallow the rest of the document. */
function withFencesClosed(text: string): string {
  let open: string | undefined;
  for (const [, indent, fence = '', rest = ''] of text.matchAll(/^( {0,3})(`{3,}|~{3,})(.*)/gm)) {
    const isInlineCode = fence[0] === '`' && rest.includes('`');
    const closesOpen = open !== undefined && fence.startsWith(open.trim()) && !rest.trim();
    if (closesOpen) open = undefined;
    else if (!open && !isInlineCode) open = indent + fence;
  }
  return open ? `${text}\n${open}` : text;
}

const asText = (text: string) => text.replace(/\s+/g, ' ').replace(/[\\`*_[\]<>&#~|$]/g, '\\$&');

function fenced(text: string): string {
  const longest = (text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = '`'.repeat(longest + 1);
  return `${fence}\n${text}\n${fence}`;
}

import { fromBase64, randomId } from '../core/bytes.js';
import { LlmError, messageOf } from '../core/errors.js';
import { isObject } from '../core/json.js';
import { openCalls } from '../core/messages.js';
import { unansweredResult } from '../core/tool-outcome.js';
import { withoutGrants } from '../core/model-message.js';
import { decodeText } from '../core/text-file.js';
import { timestamp } from '../storage/database/database.js';
import { mediaData, withoutAttachments } from './attachments.js';
import { exportFormat } from './export.js';
import { badFile, checkFile } from './import-checks.js';
import { newestBelow } from './tree.js';
import type { ConversationInfo, ConversationStore, StoredMessage } from '../storage/conversations/types.js';

export interface ImportOptions {
  /** The file's own by default. */
  owner?: string;
  /** For a file that is neither UTF-8 nor UTF-16. `windows-1252` by default. */
  codePage?: string;
  /** Bytes. 256 MB by default. */
  maxSize?: number;
}

/** What another script, or damaged UTF-8, looks like when it is read as windows-1252. */
const garbled = /\P{ASCII}{4}|[ÂÃ][¡-¿]|â€/u;

type Source = Blob | ArrayBuffer | ArrayBufferView<ArrayBuffer> | string;

/** Stores what `exportConversation` gave as a new conversation. A bad file is refused whole. */
export async function importConversation(
  store: ConversationStore,
  source: Source,
  options: ImportOptions = {},
): Promise<ConversationInfo> {
  const file = checkFile(await parse(source, options));
  const now = timestamp();
  const tree = new Map<string, StoredMessage>();
  for (const [index, { state = 'complete', createdAt = now, ...message }] of file.messages.entries()) {
    const { id, parentId } = message;
    const parent = parentId === undefined ? undefined : tree.get(parentId);
    if (tree.has(id)) throw badFile(`file.messages[${index}] has the id of an earlier message`);
    if (parentId !== undefined && !parent)
      throw badFile(`the parent of file.messages[${index}] is not before it`);
    tree.set(id, {
      ...withoutGrants(message),
      state: state === 'streaming' || state === 'approval' ? 'interrupted' : state,
      createdAt,
      depth: parent ? parent.depth + 1 : 0,
      revision: 0,
    });
  }
  const { headId = [...tree.keys()].at(-1) } = file;
  if (headId !== undefined && !tree.has(headId)) throw badFile('file.headId names no message');

  const messages = [...tree.values(), ...cancelOpenCalls(tree)];
  const id = randomId();
  const create: ConversationInfo = {
    id,
    owner: options.owner ?? file.owner ?? '',
    title: file.title ?? '',
    createdAt: file.createdAt ?? now,
    // A time in the future would keep it at the top of the list.
    updatedAt: Math.min(file.updatedAt ?? now, now),
    revision: 0,
    head: headId === undefined ? undefined : newestBelow(messages, headId),
  };
  const attachments = messages.flatMap(attachmentsOf);
  return (await store.write(id, {
    info: {},
    create,
    messages: messages.map(withoutAttachments),
    attachments,
  }))!;
}

async function parse(source: Source, { codePage, maxSize = 256 * 2 ** 20 }: ImportOptions): Promise<unknown> {
  const blob = new Blob([source]);
  if (blob.size > maxSize)
    throw new LlmError('limit', `The file is over the limit of ${maxSize} bytes (maxSize).`);
  const bytes = new Uint8Array(await blob.arrayBuffer());
  const text = decodeText(bytes, codePage)?.trim();
  if (!text) throw badFile(text === undefined ? 'the file is not text' : 'the file is empty');
  // Only a file whose code page had to be guessed reads differently in another one.
  if (!codePage && garbled.test(text) && decodeText(bytes, 'koi8-r')?.trim() !== text) {
    throw badFile('the file is neither valid UTF-8 nor Western text. Save it as UTF-8, or give its codePage');
  }
  let file: unknown;
  try {
    file = JSON.parse(text);
  } catch (error) {
    throw badFile(`the file is not JSON (${messageOf(error)})`);
  }
  const { format, version } = exportFormat;
  if (!isObject(file) || file.format !== format) throw badFile(`the file's "format" is not "${format}"`);
  if (typeof file.version === 'number' && file.version > version)
    throw badFile(
      `the file has version ${file.version}, from a newer release. Update llm-elements to read it`,
    );
  if (file.version !== version) throw badFile(`the file's "version" must be ${version}`);
  return file;
}

/** The next run would execute a call that a branch ends on, and a file must not be able to run a tool. */
function cancelOpenCalls(tree: Map<string | undefined, StoredMessage>): StoredMessage[] {
  const parents = new Set([...tree.values()].map((message) => message.parentId));
  return [...tree.values()].flatMap((leaf): StoredMessage[] => {
    if (parents.has(leaf.id)) return [];
    const turn = [leaf];
    for (let each: StoredMessage | undefined = leaf; each?.role === 'tool';) {
      each = tree.get(each.parentId);
      if (each) turn.push(each);
    }
    const parts = openCalls(turn.reverse()).map((call) => unansweredResult(call.id, 'cancelled'));
    const place = { id: randomId(), parentId: leaf.id, depth: leaf.depth + 1, createdAt: leaf.createdAt };
    return parts.length ? [{ ...place, role: 'tool', parts, state: 'complete', revision: 0 }] : [];
  });
}

function attachmentsOf({ id, parts }: StoredMessage, index: number): [string, Uint8Array[]][] {
  try {
    const files = mediaData(parts).map(fromBase64);
    return files.length ? [[id, files]] : [];
  } catch {
    throw badFile(`an attachment of file.messages[${index}] is not base64`);
  }
}

import { fromBase64, randomId } from '../core/bytes.js';
import { mediaData } from '../core/content.js';
import { messageOf } from '../core/errors.js';
import { isObject } from '../core/json.js';
import { openCalls } from '../core/messages.js';
import { unansweredResult } from '../core/tool-outcome.js';
import { withoutGrants } from '../core/model-message.js';
import { decodeText } from '../core/text-file.js';
import { timestamp } from '../storage/database/database.js';
import { withoutAttachments } from './attachments.js';
import { exportFormat } from './export.js';
import { checkFileSize, type FileSizeOptions } from './file-size.js';
import { badFile, checkFile, type FileMessage } from './import-checks.js';
import { newestBelow } from './tree.js';
import type { ConversationInfo, ConversationStore, StoredMessage } from '../storage/conversations/types.js';

export interface ImportOptions extends FileSizeOptions {
  /** The file's own by default. */
  owner?: string;
  /** For a file that is neither UTF-8 nor UTF-16. `windows-1252` by default. */
  codePage?: string;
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
  const text = await readText(source, options);
  const file = checkFile(parse(text.trim()));
  const now = timestamp();
  const tree = new Map<string, StoredMessage>();
  for (const [index, { state = 'complete', createdAt = now, ...message }] of file.messages.entries()) {
    const { id, parentId } = message;
    const parent = parentId === undefined ? undefined : tree.get(parentId);
    if (tree.has(id)) throw badFile(`file.messages[${index}] has the id of an earlier message`);
    if (parentId !== undefined && !parent)
      throw badFile(`the parent of file.messages[${index}] is not before it`);
    const depth = parent ? parent.depth + 1 : 0;
    tree.set(id, {
      ...withoutGrants(message),
      ...(!depthsHold(message, depth) && { cut: undefined, summary: undefined }),
      state: state === 'streaming' || state === 'approval' ? 'interrupted' : state,
      createdAt,
      depth,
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

async function readText(source: Source, options: ImportOptions): Promise<string> {
  const { codePage } = options;
  const blob = new Blob([source]);
  checkFileSize(blob.size, options);
  if (typeof source === 'string') return source;
  const bytes = new Uint8Array(await blob.arrayBuffer());
  const text = decodeText(bytes, codePage);
  if (text === undefined) throw badFile('the file is not text');
  // Only a file whose code page had to be guessed reads differently in another one.
  if (!codePage && garbled.test(text) && decodeText(bytes, 'koi8-r') !== text) {
    throw badFile('the file is neither valid UTF-8 nor Western text. Save it as UTF-8, or give its codePage');
  }
  return text;
}

function parse(text: string): unknown {
  if (!text) throw badFile('the file is empty');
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

/**
 * Where messages were taken out of a file or put into it, a cut would hide the wrong ones from the model, and a
 * summary would tell of others. The next request makes both afresh.
 */
function depthsHold(
  { cut, summary, depth: exportedAt }: Pick<FileMessage, 'cut' | 'summary' | 'depth'>,
  depth: number,
): boolean {
  const named = [cut?.from, cut?.resultsFrom, cut?.filesFrom, summary?.to].map((each) => each ?? 0);
  const hasMoved = exportedAt !== undefined && exportedAt !== depth;
  return !hasMoved && named.every((each) => Number.isInteger(each) && each <= depth);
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

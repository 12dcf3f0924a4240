import { ToolError, type Tool } from '../../client/tool.js';
import { LlmError, throwIfAborted } from '../../core/errors.js';
import { jsonSchema } from '../../schema/json-schema.js';
import { createQueue } from '../../storage/database/database.js';
import { insertLines, replaceOnce, viewLines, withLineEndsOf } from './edits.js';
import { decodeFile, encodeFile, type TextFile } from './encoding.js';
import type { FileStore } from './files.js';
import { toPath } from './path.js';

interface TextEditorOptions {
  files: FileStore;
  /** Ask before each change. Viewing never asks. */
  needsApproval?: boolean;
  readOnly?: boolean;
  /** The largest file to open or write. 2 MB by default. */
  maxFileBytes?: number;
  /** The most that one view shows. 20,000 by default. */
  maxCharacters?: number;
  /** A single-byte encoding, such as `windows-1252`, for files that are not Unicode. Else they are refused. */
  codePage?: string;
}

/** The names are those of Anthropic's editor, so one implementation serves every vendor. */
export interface EditorInput {
  command: 'view' | 'create' | 'str_replace' | 'insert';
  path: string;
  view_range?: number[];
  file_text?: string;
  old_str?: string;
  new_str?: string;
  insert_line?: number;
  insert_text?: string;
}

/** All the editors of one store share a queue, so that their edits take turns. */
const queues = new WeakMap<FileStore, ReturnType<typeof createQueue>>();

/** A tool that views, creates and edits the text files of a store. */
export function textEditor(options: TextEditorOptions): Tool<EditorInput> {
  if (!options?.files)
    throw new LlmError('invalid_request', 'textEditor needs files, such as memoryFiles() or opfsFiles().');
  const { files, readOnly, codePage, maxFileBytes = 2 * 2 ** 20, maxCharacters = 20_000 } = options;
  const enqueue = queues.get(files) ?? createQueue();
  queues.set(files, enqueue);

  function checkSize(size: number): void {
    if (size > maxFileBytes)
      throw new ToolError(`The file is over the limit of ${maxFileBytes} bytes.`, { code: 'too_large' });
  }

  async function open(path: string): Promise<TextFile | undefined> {
    const blob = path ? await files.read(path) : undefined;
    if (!blob) return undefined;
    checkSize(blob.size);
    return decodeFile(new Uint8Array(await blob.arrayBuffer()), codePage);
  }

  async function viewFolder(path: string): Promise<string> {
    const names = await files.list(path);
    if (!names.length && path) throw notFound(path);
    if (!names.length) return 'There are no files yet.';
    return names.toSorted().join('\n');
  }

  async function execute(input: EditorInput, path: string, signal: AbortSignal): Promise<string> {
    throwIfAborted(signal);
    const file = await open(path);
    if (input.command === 'view') {
      const shown = file ? file.text : await viewFolder(path);
      return viewLines(shown, input.view_range, maxCharacters);
    }
    if (readOnly) throw new ToolError('These files can only be viewed.', { code: 'read_only' });
    if (!path) throw new ToolError('The path must name a file.', { code: 'invalid_path' });
    if (!file && input.command !== 'create') throw notFound(path);
    const text = edit(file?.text ?? '', input);
    checkSize(text.length);
    const bytes = encodeFile({ encoding: 'utf-8', mark: '', ...file, text });
    checkSize(bytes.length);
    throwIfAborted(signal);
    await files.write(path, new Blob([bytes]));
    if (!file) return `Created /${path}.`;
    return input.command === 'create' ? `Replaced /${path}.` : `Edited /${path}.`;
  }

  return {
    description: readOnly
      ? 'Views text files. View / to list them.'
      : 'Views, creates and edits text files. View / to list them, and view a file before you edit it.',
    input: inputSchema(),
    native: {
      anthropic: {
        type: 'text_editor_20250728',
        name: 'str_replace_based_edit_tool',
        max_characters: maxCharacters,
      },
    },
    needsApproval: ({ command }) => !!options.needsApproval && !readOnly && command !== 'view',
    async run(input, { signal }) {
      const path = toPath(input.path);
      const work = () => execute(input, path, signal);
      return enqueue(() => files.lock?.(work) ?? work());
    },
  };
}

function edit(text: string, input: EditorInput): string {
  function need<Name extends keyof EditorInput>(name: Name): NonNullable<EditorInput[Name]> {
    const value = input[name];
    if (value != null) return value;
    throw new ToolError(`${input.command} needs ${name}.`, { code: 'invalid_arguments' });
  }
  if (input.command === 'create') return withLineEndsOf(text, need('file_text'));
  if (input.command === 'str_replace') return replaceOnce(text, need('old_str'), input.new_str ?? '');
  const line = need('insert_line');
  if (input.insert_text) return insertLines(text, line, input.insert_text);
  // Earlier versions of Anthropic's editor took new_str here, and models still write it.
  return insertLines(text, line, input.new_str ?? need('insert_text'));
}

function inputSchema() {
  const text = (description: string) => ({ type: 'string', description });
  return jsonSchema<EditorInput>({
    properties: {
      command: { type: 'string', enum: ['view', 'create', 'str_replace', 'insert'] },
      path: text('A file, or for view also a folder. The root is /.'),
      view_range: {
        type: 'array',
        items: { type: 'integer' },
        maxItems: 2,
        description: 'For view: the first and last line, counted from 1. A last line of -1 means the end.',
      },
      file_text: text('For create: the whole content. It replaces an existing file.'),
      old_str: text('For str_replace: exact text that occurs once in the file.'),
      new_str: text('For str_replace: what takes its place.'),
      insert_line: { type: 'integer', description: 'For insert: the line to insert after. 0 is the top.' },
      insert_text: text('For insert: the lines to add.'),
    },
    required: ['command', 'path'],
  });
}

const notFound = (path: string) =>
  new ToolError(`There is no file /${path}. View / to list the files.`, { code: 'not_found' });

import { ToolError } from '../../client/tool.js';
import { LlmError } from '../../core/errors.js';
import { toPath } from './path.js';

/** Where an editor's files live. It is given checked paths such as `notes/today.md`; the root is `''`. */
export interface FileStore {
  /** Undefined where there is no such file, or a folder. */
  read(path: string): Promise<Blob | undefined>;
  /** Replaces the whole file, and makes its folders. */
  write(path: string, content: Blob): Promise<void>;
  /** The names in a folder, with `/` after those of folders. Empty where there is no such folder. */
  list(folder: string): Promise<string[]>;
  /** Runs `work` while no other tab or process edits. Without it, edits take turns within this one. */
  lock?<Result>(work: () => Promise<Result>): Promise<Result>;
}

/** Files that last as long as the page or process. */
export function memoryFiles(initial: Record<string, BlobPart> = {}): FileStore {
  const files = new Map(Object.entries(initial).map(([path, part]) => [toPath(path), new Blob([part])]));

  function namesIn(folder: string): string[] {
    const prefix = folder && `${folder}/`;
    const inside = [...files.keys()].filter((path) => path.startsWith(prefix));
    return [...new Set(inside.map((path) => path.slice(prefix.length).replace(/\/.*/, '/')))];
  }

  return {
    read: async (path) => files.get(toPath(path)),
    list: async (folder) => namesIn(toPath(folder)),
    async write(given, content) {
      const path = toPath(given);
      const isUnderFile = [...path.matchAll(/\//g)].some(({ index }) => files.has(path.slice(0, index)));
      const isFolder = !path || (!files.has(path) && namesIn(path).length > 0);
      if (isFolder || isUnderFile) throw clash(path);
      files.set(path, content);
    },
  };
}

/** Files in a folder of the origin-private file system, which outlive the page. */
export function opfsFiles({ root = 'llm-elements' }: { root?: string } = {}): FileStore {
  const rootPath = toPath(root);
  const namesOf = (path: string) => `${rootPath}/${toPath(path)}`.split('/').filter(Boolean);

  async function openFolder(names: string[], create = false): Promise<FileSystemDirectoryHandle> {
    let folder = await browser().storage.getDirectory();
    for (const name of names) folder = await folder.getDirectoryHandle(name, { create });
    return folder;
  }

  async function write(path: string, content: Blob): Promise<void> {
    const names = namesOf(path);
    const name = names.pop()!;
    const folder = await openFolder(names, true);
    const existing = await folder.getFileHandle(name).catch(absent);
    const file = existing ?? (await folder.getFileHandle(name, { create: true }));
    try {
      // The old content stays until the stream closes, so a failure leaves it whole.
      await content.stream().pipeTo(await file.createWritable());
    } catch (error) {
      if (!existing) await folder.removeEntry(name).catch(() => {});
      throw error;
    }
  }

  return {
    async read(path) {
      if (!toPath(path)) return undefined;
      const names = namesOf(path);
      return openFolder(names.slice(0, -1))
        .then(async (folder) => (await folder.getFileHandle(names.at(-1)!)).getFile())
        .catch(absent);
    },
    async write(path, content) {
      if (!toPath(path)) throw clash('');
      await write(path, content).catch((error: Error) => {
        throw error.name === 'TypeMismatchError' ? clash(path) : error;
      });
    },
    async list(path) {
      const folder = await openFolder(namesOf(path)).catch(absent);
      const names: string[] = [];
      for await (const [name, { kind }] of (folder ?? []) as AsyncIterable<[string, FileSystemHandle]>) {
        // Chromium shows a write that is under way as a file.
        if (!name.endsWith('.crswap')) names.push(kind === 'file' ? name : `${name}/`);
      }
      return names;
    },
    // All roots share one lock, since one can lie inside another.
    lock: async (work) => browser().locks.request('llm-elements/files', work),
  };
}

function browser(): Navigator {
  if (typeof globalThis.navigator?.storage?.getDirectory === 'function') return navigator;
  throw new LlmError(
    'unsupported',
    'opfsFiles needs a browser, on https or localhost. Use memoryFiles here.',
  );
}

/** Turns the failure to find a file or a folder into `undefined`, and throws any other. */
function absent(error: Error): undefined {
  if (error.name !== 'NotFoundError' && error.name !== 'TypeMismatchError') throw error;
}

const clash = (path: string) =>
  new ToolError(`/${path} is a folder, or has a file where a folder should be.`, { code: 'invalid_path' });

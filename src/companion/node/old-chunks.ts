import { createHash, randomUUID } from 'node:crypto';
import { cp, readdir, rename, rm, stat, utimes } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf } from '../../core/errors.js';
import { makeDataFolder } from './data-folder.js';

/** Builds are counted and not timed, since a page may have been opened on the last day of a long-lived one. */
const keptBuilds = 10;
/** Nothing else in the folder is served or removed. */
const buildPrefix = 'widget-chunks-';

/** Gives the path of a chunk's copy, by the chunk's file name. */
export type FindChunk = (name: string) => Promise<string | undefined>;

/**
 * Copies this build's chunks into `folder`, beside those of the builds before it. A chat that was opened before
 * a deployment still asks for them. Replicas that share the folder also serve each other's.
 */
export function keepChunks(chunks: string, folder: string): FindChunk {
  const kept = addBuild(chunks, folder).catch((error: unknown) => {
    console.warn(`The widget's chunks cannot be kept in ${folder}: ${messageOf(error)}`);
  });
  return async (name) => {
    await kept;
    for (const build of await listBuilds(folder)) {
      const path = join(build, name);
      if ((await statOf(path))?.isFile()) return path;
    }
    return undefined;
  };
}

async function addBuild(chunks: string, folder: string): Promise<void> {
  const names = await readdir(chunks).catch((): string[] => []);
  if (!names.length) return;
  // Each name holds the hash of its file, so together they name the build.
  const hash = createHash('sha256').update(names.toSorted().join()).digest('hex').slice(0, 16);
  const build = join(folder, buildPrefix + hash);
  makeDataFolder(folder);
  if (!(await statOf(build))) await copyWhole(chunks, build, join(folder, `draft-${randomUUID()}`));
  // A build that is rolled back to becomes the newest again.
  const now = new Date();
  await utimes(build, now, now);
  for (const old of (await newestFirst(await listBuilds(folder))).slice(keptBuilds)) await remove(old);
}

/** The copy gets its name only once it is complete, so that a crash leaves no build with files missing. */
async function copyWhole(source: string, target: string, draft: string): Promise<void> {
  try {
    await cp(source, draft, { recursive: true });
    await rename(draft, target);
  } catch (error) {
    await remove(draft);
    // Another replica may have made the same copy meanwhile.
    if (!(await statOf(target))) throw error;
  }
}

async function listBuilds(folder: string): Promise<string[]> {
  const names = await readdir(folder).catch(() => []);
  return names.filter((name) => name.startsWith(buildPrefix)).map((name) => join(folder, name));
}

async function newestFirst(paths: string[]): Promise<string[]> {
  const dated = await Promise.all(
    paths.map(async (path) => ({ path, time: (await statOf(path))?.mtimeMs ?? 0 })),
  );
  return dated.toSorted((a, b) => b.time - a.time).map(({ path }) => path);
}

const statOf = (path: string) => stat(path).catch(() => undefined);

const remove = (path: string) => rm(path, { recursive: true, force: true });

/** Relative to a chunk. Every deployment has this file. */
const listOfFiles = '../files.js';

/**
 * Takes the place of `host-answers.ts` in the files that need no bundler. Their host is often not in a page's
 * `connect-src`, so it is asked for a script.
 */
export function hostAnswers(): Promise<boolean> {
  return import(/* @vite-ignore */ `${listOfFiles}?${Date.now()}`).then(
    () => true,
    () => false,
  );
}

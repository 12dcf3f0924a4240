import { latestCut } from '../fit/stored-cut.js';
import type { Thread } from '../thread.js';
import { sentSummary } from './stored.js';

/** The text of the summary that the model has, whose message may not be loaded. */
export async function readSummary(thread: Thread): Promise<string | undefined> {
  const cut = latestCut(thread.path);
  return cut && sentSummary(await thread.outlineFrom((cut.lasting ?? cut).from), cut)?.text;
}

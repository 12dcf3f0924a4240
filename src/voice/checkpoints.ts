import type { CallChange, CallCheckpoint } from '../storage/calls/types.js';

export type Progress = Pick<CallCheckpoint, 'transcript' | 'toolCalls' | 'usage'>;

/** Keeps one copy of a record up to date. It sends only what that copy may lack, so a long call costs no more. */
export function createCheckpoints(
  read: () => Progress,
  write: (change: CallChange) => Promise<unknown>,
  onError: (error: unknown) => void,
) {
  let arrived: Progress | undefined;
  // A checkpoint that failed, or is on its way, may have been applied all the same.
  let firstUnsure = Infinity;
  let revision = 0;
  let isSaving = false;
  let isDue = false;

  function difference({ transcript, toolCalls, usage }: Progress): CallCheckpoint {
    let from = 0;
    while (from < firstUnsure && transcript[from] && transcript[from] === arrived?.transcript[from]) from++;
    firstUnsure = from;
    return {
      revision: ++revision,
      from,
      transcript: transcript.slice(from),
      toolCalls: toolCalls.filter((call, index) => call !== arrived?.toolCalls[index]),
      usage,
    };
  }

  async function save(): Promise<void> {
    isDue = true;
    if (isSaving) return;
    isSaving = true;
    // Lets the other events of the same frame join this checkpoint.
    await Promise.resolve();
    while (isDue) {
      isDue = false;
      const progress = read();
      try {
        await write({ checkpoint: difference(progress) });
        arrived = progress;
        firstUnsure = Infinity;
      } catch (error) {
        onError(error);
      }
    }
    isSaving = false;
  }

  return {
    save,
    /** Goes out at once, past a checkpoint that is on its way, since the page may be about to close. */
    close(end: CallChange['end']): Promise<unknown> {
      isDue = false;
      return write({ checkpoint: difference(read()), end }).catch(onError);
    },
  };
}

import { messageOf } from '../core/errors.js';
import { changeCallRecord, newCallRecord } from '../storage/calls/record.js';
import type { CallChange } from '../storage/calls/types.js';
import { createCheckpoints, type Progress } from './checkpoints.js';
import type { Line } from './lines/line.js';
import type { VoiceCallOptions } from './types.js';
import type { VoiceGrant } from './wire.js';

export type Recorder = ReturnType<typeof createRecorder>;

/** A call's record: here, in the page's store, and on the companion. A failure to save is a warning. */
export function createRecorder(
  { id, agent, pass: { provider, model } }: VoiceGrant,
  line: Line,
  options: VoiceCallOptions,
  read: () => Progress,
  warn: (message: string) => void,
) {
  const { store, conversation, owner = '' } = options;
  const complain = (error: unknown) => warn(`The call's record was not saved. ${messageOf(error)}`);
  let record = newCallRecord({ id, owner, agent, conversationId: conversation?.id, provider, model });
  const writers: ((change: CallChange) => Promise<unknown>)[] = [
    async (change) => (record = changeCallRecord(record, change)),
    async (change) => line.save?.(id, change),
  ];
  if (store) {
    let isCreated = false;
    const first = record;
    let creation: Promise<unknown> | undefined;
    const create = () =>
      (creation ??= store
        .create(first)
        .then(() => (isCreated = true))
        .finally(() => (creation = undefined)));
    create().catch(complain);
    writers.push(async (change) => {
      if (!isCreated) await create();
      return store.update(id, change);
    });
  }
  const copies = writers.map((write) => createCheckpoints(read, write, complain));

  async function setSummary(summary: string): Promise<void> {
    await Promise.all(writers.map((write) => write({ summary })));
  }

  return {
    get record() {
      return record;
    },
    setSummary,
    save: () => copies.forEach((copy) => void copy.save()),
    close: (end: CallChange['end']) => Promise.all(copies.map((copy) => copy.close(end))),
    trySummary: (summary: string) => setSummary(summary).catch(complain),
  };
}

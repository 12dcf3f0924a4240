import { messageOf } from '../core/errors.js';
import { changeCallRecord, newCallRecord } from '../storage/calls/record.js';
import type { CallChange, CallRecord, CallStore, TranscriptTurn } from '../storage/calls/types.js';
import { createCheckpoints, type Progress } from './checkpoints.js';
import type { Line } from './lines/line.js';
import type { VoiceCallOptions } from './types.js';
import type { VoiceGrant } from './wire.js';

type Write = (change: CallChange) => Promise<unknown>;

export type Recorder = ReturnType<typeof createRecorder>;

/** Milliseconds between the checkpoints that tell a companion that a silent call is still there. */
const heartbeatInterval = 30_000;

interface Source {
  progress(this: void): Progress;
  transcript: { turnsIfCut: TranscriptTurn[] };
}

/** A call's record: here, in the page's store, and on the companion. A failure to save is a warning. */
export function createRecorder(
  { id, agent, pass: { provider, model } }: VoiceGrant,
  line: Line,
  options: VoiceCallOptions,
  { progress, transcript }: Source,
  warn: (message: string) => void,
) {
  const { store, conversation, owner = '' } = options;
  const complain = (error: unknown) => warn(`The call's record was not saved. ${messageOf(error)}`);
  let record = newCallRecord({ id, owner, agent, conversationId: conversation?.id, provider, model });

  const writeHere: Write = async (change) => (record = changeCallRecord(record, change));
  const writeToLine: Write = async (change) => line.save?.(id, withoutPageFields(change));
  const targets = [writeHere, writeToLine].map((write) => ({ write, read: progress }));
  // After a crash the stored copy joins the conversation as it is, and half an answer must not read as whole.
  const readIfCut = () => ({ ...progress(), transcript: transcript.turnsIfCut });
  if (store) targets.push({ write: storeWriter(store, record, complain), read: readIfCut });
  const copies = targets.map(({ read, write }) => createCheckpoints(read, write, complain));

  const save = () => copies.forEach((copy) => void copy.save());
  let heartbeat = setTimeout(beat, heartbeatInterval);
  function beat(): void {
    save();
    heartbeat = setTimeout(beat, heartbeatInterval);
  }

  async function setSummary(summary: string): Promise<void> {
    await Promise.all(targets.map(({ write }) => write({ summary })));
  }

  return {
    get record() {
      return record;
    },
    setSummary,
    save,
    close(end: CallChange['end']) {
      clearTimeout(heartbeat);
      return Promise.all(copies.map((copy) => copy.close(end)));
    },
    trySummary: (summary: string) => setSummary(summary).catch(complain),
  };
}

/** Creates the record at once, and again before each write for as long as that fails. */
function storeWriter(store: CallStore, first: CallRecord, complain: (error: unknown) => void): Write {
  let isCreated = false;
  let creation: Promise<unknown> | undefined;
  const create = () =>
    (creation ??= store
      .create(first)
      .then(() => (isCreated = true))
      .finally(() => (creation = undefined)));
  create().catch(complain);
  return async (change) => {
    if (!isCreated) await create();
    return store.update(first.id, change);
  };
}

/** What only the hand-over needs stays in the browser, so that a close is small enough to outlive its page. */
function withoutPageFields(change: CallChange): CallChange {
  const { checkpoint } = change;
  if (!checkpoint) return change;
  const toolCalls = checkpoint.toolCalls.map(({ afterTurns: _place, fullResult: _result, ...call }) => call);
  return { ...change, checkpoint: { ...checkpoint, toolCalls } };
}

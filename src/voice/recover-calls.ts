import type { Conversation } from '../conversation/types.js';
import type { CallRecord, CallStore } from '../storage/calls/types.js';
import { summaryMessages, transcriptMessages } from './call-messages.js';
import { debtOf, notedCalls, type Note } from './hand-over-notes.js';
import { handOverTo } from './hand-over.js';
import type { VoiceCallOptions } from './types.js';

interface RecoverOptions extends Pick<VoiceCallOptions, 'summarize'> {
  /** The one that the calls had. */
  store: CallStore;
  /** Where it is given, the calls of other owners are left for them. */
  owner?: string;
  /** Ends the wait for a summary, so that the transcript stands in. */
  signal?: AbortSignal;
}

/** Does the `addToConversation` of calls whose page was left, or died, too soon for it. */
export async function recoverCalls(conversation: Conversation, options: RecoverOptions): Promise<void> {
  const { store, summarize, owner, signal } = options;
  const calls = await Promise.all(
    notedCalls(conversation.id).map(async (id) => ({ id, listed: await store.get(id) })),
  );
  // The records may be within reach on a later page.
  if (store.fallback) return;
  calls.sort((a, b) => (a.listed?.startedAt ?? 0) - (b.listed?.startedAt ?? 0));
  for (const { id, listed } of calls) {
    const isAnothers = listed !== undefined && owner !== undefined && listed.owner !== owner;
    if (isAnothers) continue;
    const debt = debtOf(conversation.id, id);
    const note = await debt.take();
    if (!note) continue;
    // A tab that died left its call active.
    const record = await store.update(id, { end: { reason: 'abandoned' } }).catch(() => listed);
    if (!record) {
      debt.settle();
      continue;
    }
    const added = countAdded(conversation, record, note);
    const handOver = handOverTo(conversation, { summarize, debt }, { ...note, added });
    await handOver(record, (summary) => store.setSummary(id, summary), { signal });
  }
}

/** The page may have stored a message, or a call and its result, more than it lived to count. */
function countAdded({ messages }: Conversation, record: CallRecord, { addition, added }: Note): number {
  const last = messages.at(-1);
  if (!last || last.createdAt < record.startedAt) return added;
  const all =
    addition === 'summary' ? summaryMessages(record, record.summary ?? '') : transcriptMessages(record);
  const uncounted = all.slice(added, added + (all[added + 1]?.role === 'tool' ? 2 : 1));
  const isLast = ({ role, parts }: (typeof all)[number]) =>
    role === last.role && canonical(parts) === canonical(last.parts);
  return added + uncounted.findIndex(isLast) + 1;
}

/** A stored part may have its fields in another order. */
const canonical = (parts: unknown) => JSON.stringify(parts, ['type', 'text', 'id', 'callId']);

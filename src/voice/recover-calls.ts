import { textOf } from '../core/messages.js';
import type { CallStore } from '../storage/calls/types.js';
import type { Conversation } from '../conversation/types.js';
import { notedCalls, takeNote } from './hand-over-notes.js';
import { prepareHandOver } from './hand-over.js';
import type { VoiceCallOptions } from './types.js';

/** Does the `addToConversation` of calls whose page was left too soon for it. `store` is the one that they had. */
export async function recoverCalls(
  conversation: Conversation,
  { store, summarize }: { store: CallStore } & Pick<VoiceCallOptions, 'summarize'>,
): Promise<void> {
  const calls = await Promise.all(
    notedCalls(conversation.id).map(async (id) => ({ id, record: await store.get(id) })),
  );
  // The records may be within reach on a later page.
  if (store.fallback) return;
  calls.sort((a, b) => (a.record?.startedAt ?? 0) - (b.record?.startedAt ?? 0));
  for (const { id, record } of calls) {
    const note = takeNote(conversation.id, id);
    if (!note || !record) continue;
    const { addition, added } = note;
    // The page may have stored one more message than it lived to count.
    const next = addition === 'summary' ? record.summary : record.transcript[added]?.content;
    const last = conversation.messages.at(-1);
    const isStored = last && last.createdAt >= record.updatedAt && textOf(last.parts) === next;
    const options = { conversation, addToConversation: addition, store, summarize };
    const handOver = prepareHandOver(id, options, isStored ? added + 1 : added);
    await handOver(record, (summary) => store.setSummary(id, summary));
  }
}

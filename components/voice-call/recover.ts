import type { Conversation } from '../../src/conversation/index.js';
import { recoverCalls } from '../../src/voice/index.js';
import { messageOf } from '../shared/values.js';
import { calleeOf, loadLine } from './line.js';
import { namedOwner, recordOwner, storeOf } from './store.js';
import type { CallSettings } from './types.js';

/** Adds the calls that an earlier page had no time to add. As at the end of a call, a failure is a warning. */
export async function recover(conversation: Conversation, settings: CallSettings, signal?: AbortSignal) {
  const store = storeOf(settings);
  if (!store) return;
  const { summarize } = settings.options ?? {};
  try {
    for (const owner of await ownersOf(settings))
      await recoverCalls(conversation, { store, owner, summarize, signal });
  } catch (error) {
    console.warn(`<voice-call>: An earlier call was not added to the conversation. ${messageOf(error)}`);
  }
}

/** As with threads, what was stored for nobody goes to the user who is signed in. */
async function ownersOf(settings: CallSettings): Promise<Set<string>> {
  const owners = new Set([recordOwner(settings)]);
  if (namedOwner(settings) !== undefined) return owners;
  const callee = calleeOf(settings);
  const isOnCompanion = callee.chat?.client.options.providers.some(({ remote }) => remote) ?? true;
  const line = isOnCompanion ? await loadLine(callee, settings) : undefined;
  return owners.add(recordOwner(settings, await line?.user?.identify()));
}

/** Tells the companion of the ends that an earlier page could not deliver. */
export async function closeEarlierCalls(settings: CallSettings): Promise<void> {
  const line = await loadLine(calleeOf(settings), settings);
  await line.closeEarlierCalls?.();
}

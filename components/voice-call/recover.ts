import type { Conversation } from '../../src/conversation/index.js';
import { recoverCalls } from '../../src/voice/index.js';
import { messageOf } from '../shared/values.js';
import { storeOf } from './store.js';
import type { CallSettings } from './types.js';

/** Adds the calls that an earlier page had no time to add. As at the end of a call, a failure is a warning. */
export async function recover(
  conversation: Conversation,
  settings: Pick<CallSettings, 'storage' | 'options'>,
) {
  const store = storeOf(settings);
  if (!store) return;
  await recoverCalls(conversation, { ...settings.options, store }).catch((error) =>
    console.warn(`<voice-call>: An earlier call was not added to the conversation. ${messageOf(error)}`),
  );
}

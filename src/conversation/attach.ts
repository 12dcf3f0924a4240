import type { Chat } from '../client/chat.js';
import { randomId } from '../core/bytes.js';
import type { Provider } from '../core/provider.js';
import { warnOfCacheMisses } from './cache-misses.js';
import type { ReplyWriter } from './reply-writer.js';
import { askingBy } from './request-id.js';
import type { Thread } from './thread.js';
import { lastTurn, setCallState, stateOfCall } from './turn.js';

/** The chat, with the conversation's id and the writer. Each id in `approved` is used up by its call. */
export function attach(chat: Chat, thread: Thread, writer: ReplyWriter, approved: Set<string>): Chat {
  const conversationId = thread.info.id;
  let unansweredId = lastTurn(thread)?.requestId;
  let withStoredId = (provider: Provider) => provider;

  /** Such a call was approved before it was begun, and its companion gives the first run's result again. */
  const wasBegun = (callId: string) => stateOfCall(thread, callId) === 'running';

  return (writer.resumeId ? chat.resume(writer.resumeId) : chat)
    .conversationId(conversationId)
    .meta({ conversationId })
    .approve((call, context) => {
      // An approval counts once, since a later step may use the same id.
      if (approved.delete(call.id) || wasBegun(call.id)) return true;
      setCallState(thread, call.id, { name: call.name, state: 'approval' });
      return chat.settings.approve?.(call, context);
    })
    .use({
      name: 'conversation',
      async step({ signal }, next) {
        signal.throwIfAborted();
        approved.clear();
        const requestId = unansweredId ?? randomId();
        unansweredId = undefined;
        withStoredId = askingBy(requestId);
        writer.begin();
        writer.change({ requestId });
        await writer.save();
        return next();
      },
      provider: (context, next) => next({ ...context, provider: withStoredId(context.provider) }),
      async tool(context, next) {
        const { call, signal } = context;
        signal.throwIfAborted();
        const isRepeat = call.ticket !== undefined && wasBegun(call.id);
        setCallState(thread, call.id, { name: call.name, state: 'running' });
        // A page that is lost during the run must find that the tool was begun.
        await writer.save();
        return next(isRepeat ? { ...context, call: { ...call, isRepeat } } : context);
      },
    })
    .use(warnOfCacheMisses(thread))
    .on((event) => writer.hear(event));
}

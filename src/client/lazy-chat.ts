import { abortable, follow } from '../core/async.js';
import type { ToolCall } from '../core/messages.js';
import type { Provider } from '../core/provider.js';
import { assembleChat } from './assemble.js';
import type { Chat } from './chat.js';
import type { RunChat } from './run.js';

/**
 * `createChat` for a page that loads the loop, which is most of a client, after its first paint.
 * @param load Gives the exported `runChat`. Each run asks for it, and fails where it rejects.
 */
export function lazyChat(provider: Provider, load: () => Promise<RunChat>): Chat<ToolCall, undefined> {
  return assembleChat('lazyChat', provider, async (chat, options) => {
    const { signal, controller = new AbortController() } = options;
    const release = follow(controller, signal);
    const runChat = await abortable(load(), controller.signal).finally(release);
    return runChat(chat, options);
  });
}

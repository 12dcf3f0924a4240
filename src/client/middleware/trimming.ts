import { roomIn } from '../history/tokens.js';
import { checkWindow, trimHistory, type TrimOptions } from '../history/trim.js';
import type { Middleware } from '../middleware.js';

/** Fits each step's request to a window, as `trimHistory` does. Here instructions and tools count towards `maxTokens`. */
export function trimming(options: TrimOptions): Middleware {
  checkWindow(options);
  return {
    name: 'trimming',
    step(context, next) {
      const { request } = context;
      const messages = trimHistory(request.messages, {
        ...options,
        maxTokens: roomIn(options.maxTokens, request),
      });
      return next({ ...context, request: { ...request, messages } });
    },
  };
}

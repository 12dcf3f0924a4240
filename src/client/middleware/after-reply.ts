import type { Reply } from '../../core/reply.js';
import type { AgentContext, Middleware } from '../middleware.js';
import { finishedReply } from '../reply.js';

/** Calls `hook` with each finished reply, and waits for it. On a companion that is once, after the last step. */
export const afterReply = (hook: (reply: Reply, context: AgentContext) => unknown): Middleware => ({
  name: 'afterReply',
  async agent(context, next) {
    const reply = await next();
    const finished = finishedReply(reply, context);
    if (finished) await hook(finished, context);
    return reply;
  },
});

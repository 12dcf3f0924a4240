import type { Reply } from '../../core/reply.js';
import type { AgentContext, Middleware } from '../middleware.js';

/** Calls `hook` with each finished reply, and waits for it. */
export const afterReply = (hook: (reply: Reply, context: AgentContext) => unknown): Middleware => ({
  name: 'afterReply',
  async agent(context, next) {
    const reply = await next();
    await hook(reply, context);
    return reply;
  },
});

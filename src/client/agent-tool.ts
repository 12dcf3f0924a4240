import { isObject } from '../core/json.js';
import type { Schema } from '../schema/standard.js';
import type { Agent } from './agent.js';
import { ToolError, type Tool } from './tool.js';

/** Agents that have each other as tools would otherwise spend without end. */
const deepestNesting = 4;
/** A symbol, so that it travels in `meta` unseen by the user's own logs and records. */
const depthKey = Symbol.for('llm-elements.agentDepth');

const taskSchema: Schema<{ task: string }> = {
  '~standard': {
    jsonSchema: {
      input: () => ({
        type: 'object',
        properties: { task: { type: 'string', description: 'The whole task. The agent sees nothing else.' } },
        required: ['task'],
      }),
    },
    validate: (value) =>
      isObject(value) && typeof value.task === 'string'
        ? { value: { task: value.task } }
        : { issues: [{ path: ['task'], message: 'expected a string' }] },
  },
};

/** Lets one agent hand a task to another, given as a definition or by its key on the client. */
export function agentTool(
  agent: Agent | string,
  options: Pick<Tool<{ task: string }>, 'description' | 'needsApproval'> = {},
): Tool<{ task: string }> {
  return {
    description: typeof agent === 'string' ? `Asks the ${agent} agent.` : agent.description,
    ...options,
    input: taskSchema,
    async run({ task }, { client, meta, signal, conversationId }) {
      const depth = Number(Reflect.get(meta, depthKey) ?? 0) + 1;
      if (depth > deepestNesting) throw new ToolError(`Agents nest at most ${deepestNesting} deep.`);
      const chat = typeof agent === 'string' ? client.agent(agent) : client.agent(agent);
      const reply = await (conversationId ? chat.conversationId(conversationId) : chat)
        .meta({ ...meta, [depthKey]: depth })
        .user(task)
        .send({ signal });
      if (reply.toolCalls.length)
        throw new ToolError(`The agent stopped without an answer (${reply.stopReason}).`);
      if (reply.stopReason === 'stop' || reply.structured !== undefined)
        return reply.structured ?? reply.text;
      return `${reply.text}\n[The answer ended early: ${reply.stopReason}.]`;
    },
  };
}

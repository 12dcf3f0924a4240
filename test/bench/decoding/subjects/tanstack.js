import { chat, StreamProcessor, toolDefinition } from '@tanstack/ai';
import { createOpenaiChat } from '@tanstack/ai-openai';
import { toolName } from '../../support/wire.js';
import { apiKey, description, messages, model, schema } from './request.js';

const stream = (fetch, tools) =>
  chat({ adapter: createOpenaiChat(model, apiKey, { fetch }), threadId: 'bench', messages, tools });

export const load = () => ({
  async text(fetch, onDelta) {
    for await (const chunk of stream(fetch)) if (chunk.type === 'TEXT_MESSAGE_CONTENT') onDelta(chunk.delta);
  },
  async argument(fetch, onPartial) {
    const processor = new StreamProcessor();
    const call = () => [...processor.getState().toolCalls.values()][0];
    const tools = [toolDefinition({ name: toolName, description, inputSchema: schema })];
    let whole;
    for await (const chunk of stream(fetch, tools)) {
      processor.processChunk(chunk);
      if (chunk.type === 'TOOL_CALL_ARGS') onPartial(call().parsedArguments);
      if (chunk.type === 'TOOL_CALL_END') whole = chunk.input;
    }
    return whole;
  },
});

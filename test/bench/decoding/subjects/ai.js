import { createOpenAI } from '@ai-sdk/openai';
import { readUIMessageStream, streamText, tool, toUIMessageStream } from 'ai';
import { toolName } from '../../support/wire.js';
import { apiKey, description, model, prompt, schema } from './request.js';

const start = (fetch, tools) => streamText({ model: createOpenAI({ apiKey, fetch })(model), prompt, tools });

export const load = () => ({
  async text(fetch, onDelta) {
    for await (const delta of start(fetch).textStream) onDelta(delta);
  },
  // Partial values are a feature of its UI messages.
  async argument(fetch, onPartial) {
    const tools = { [toolName]: tool({ description, inputSchema: schema }) };
    const stream = toUIMessageStream({ stream: start(fetch, tools).stream, tools });
    let input;
    for await (const { parts } of readUIMessageStream({ stream })) onPartial((input = parts.at(-1)?.input));
    return input;
  },
});

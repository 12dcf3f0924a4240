import { importBuilt } from '../../support/build.js';
import { toolName } from '../../support/wire.js';
import { apiKey, description, model, prompt, schema } from './request.js';

export async function load(protocol, dist) {
  const { createClient, tool } = await importBuilt(dist, 'llm-elements');
  const { anthropic, openai, openaiCompatible } = await importBuilt(dist, 'llm-elements/providers');
  const provider = { Responses: openai, Messages: anthropic, 'Chat Completions': openaiCompatible }[protocol];
  const chat = (fetch) =>
    createClient({ providers: [provider({ apiKey, model, fetch, baseUrl: 'https://vendor.test/v1' })] })
      .chat()
      .user(prompt);
  return {
    async text(fetch, onDelta) {
      for await (const event of chat(fetch).stream()) if (event.type === 'text-delta') onDelta(event.delta);
    },
    async argument(fetch, onPartial) {
      const tools = { [toolName]: tool({ description, input: schema }) };
      const run = chat(fetch).tools(tools).stream();
      for await (const event of run) if (event.type === 'tool-input-delta') onPartial(event.partial);
      return (await run.reply).toolCalls[0].arguments;
    },
  };
}

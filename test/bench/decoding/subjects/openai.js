import OpenAI from 'openai';
import { zodFunction } from 'openai/helpers/zod';
import { toolName } from '../../support/wire.js';
import { apiKey, description, messages, model, prompt, schema } from './request.js';

export const load = (protocol) => ({
  // `create` is its cheapest way to stream: unlike `stream`, it does not collect the reply.
  async text(fetch, onDelta) {
    const client = new OpenAI({ apiKey, fetch });
    if (protocol === 'Responses') {
      for await (const event of await client.responses.create({ model, input: prompt, stream: true }))
        if (event.type === 'response.output_text.delta') onDelta(event.delta);
    } else {
      for await (const chunk of await client.chat.completions.create({ model, messages, stream: true }))
        onDelta(chunk.choices[0].delta.content ?? '');
    }
  },
  async argument(fetch, onPartial) {
    const tools = [zodFunction({ name: toolName, description, parameters: schema })];
    const { choices } = await new OpenAI({ apiKey, fetch }).chat.completions
      .stream({ model, messages, tools })
      .on('tool_calls.function.arguments.delta', (event) => onPartial(event.parsed_arguments))
      .finalChatCompletion();
    return choices[0].message.tool_calls[0].function.parsed_arguments;
  },
});

import Anthropic from '@anthropic-ai/sdk';
import * as z from 'zod';
import { toolName } from '../../support/wire.js';
import { apiKey, description, messages, model, schema } from './request.js';

const request = { model, messages, max_tokens: 1000 };

export const load = () => ({
  // `create` is its cheapest way to stream: unlike `stream`, it does not collect the reply.
  async text(fetch, onDelta) {
    const client = new Anthropic({ apiKey, fetch });
    for await (const event of await client.messages.create({ ...request, stream: true }))
      if (event.type === 'content_block_delta') onDelta(event.delta.text);
  },
  async argument(fetch, onPartial) {
    const tools = [{ name: toolName, description, input_schema: z.toJSONSchema(schema) }];
    const { content } = await new Anthropic({ apiKey, fetch }).messages
      .stream({ ...request, tools })
      .on('inputJson', (_delta, value) => onPartial(value))
      .finalMessage();
    return content[0].input;
  },
});

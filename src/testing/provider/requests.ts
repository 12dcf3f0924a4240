// What the provider contract asks. Each function gives a new copy, since a faulty provider may change it.
import { textMessage, textPart, type Message } from '../../core/messages.js';
import type { ModelRequest } from '../../core/provider.js';

export const greeting = (): ModelRequest => ({
  instructions: 'Answer in one short sentence.',
  messages: [textMessage('user', 'Say hello.')],
});

export const weatherQuestion = (): ModelRequest => ({
  messages: [textMessage('user', 'Use get_weather to find the weather in Paris.')],
  tools: [
    {
      name: 'get_weather',
      description: 'Gives the weather in a city.',
      parameters: { type: 'object', properties: { city: { type: 'string' } }, required: ['city'] },
    },
  ],
});

/** A history that another model wrote: signed reasoning, a result, a failure and a call that was never answered. */
export function foreignHistory(): ModelRequest {
  const author = { role: 'assistant', provider: 'another-provider', model: 'another-model' } as const;
  const messages: Message[] = [
    textMessage('user', 'Is there tea in stock, and what does it cost?'),
    {
      ...author,
      parts: [
        { type: 'reasoning', text: 'I need both facts.', providerData: { signature: 'of-another-model' } },
        { type: 'tool-call', id: 'call|1', name: 'shop.stock', arguments: { item: 'tea' } },
        { type: 'tool-call', id: 'call|2', name: 'shop.price', arguments: { item: 'tea' } },
      ],
    },
    {
      role: 'tool',
      parts: [
        { type: 'tool-result', callId: 'call|1', parts: [textPart('12 boxes')] },
        { type: 'tool-result', callId: 'call|2', parts: [textPart('The list is away.')], isError: true },
      ],
    },
    { ...author, parts: [{ type: 'tool-call', id: 'call|3', name: 'shop.price', arguments: {} }] },
    textMessage('user', 'Never mind. Say hello.'),
  ];
  return { messages };
}

// No traffic of ElevenLabs was recorded, so its own client is the judge of the simulator.
import { Conversation } from '@elevenlabs/client';
import '../support/voice-node.js';
import { apiKey, expect, test } from '../support/voice.js';

test.use({
  voiceOptions: { agents: { shop: { firstMessage: 'Welcome.', overrides: ['conversation.text_only'] } } },
});

async function begin(voice, options = {}) {
  const url = `${voice.at('elevenlabs').baseUrl}/v1/convai/conversation/get-signed-url?agent_id=shop`;
  const { signed_url: signedUrl } = await (await fetch(url, { headers: { 'xi-api-key': apiKey } })).json();
  return Conversation.startSession({ signedUrl, connectionType: 'websocket', textOnly: true, ...options });
}

test('the official client holds a conversation, with a tool and an interruption', async ({ voice }) => {
  const seen = { messages: [], interruptions: [], errors: [], ends: [] };
  voice.reply(
    { toolCalls: [{ name: 'stock', arguments: { item: 'tea' } }] },
    { text: 'We have tea.', hold: true },
    'Bye.',
  );
  const conversation = await begin(voice, {
    clientTools: { stock: ({ item }) => `3 of ${item}` },
    onMessage: ({ role, message }) => seen.messages.push(`${role}: ${message}`),
    onInterruption: (event) => seen.interruptions.push(event),
    onError: (message) => seen.errors.push(message),
    onDisconnect: ({ reason }) => seen.ends.push(reason),
  });
  const line = await voice.connected();
  conversation.sendContextualUpdate('On the tea page');
  conversation.sendUserMessage('Any tea?');
  await expect.poll(() => seen.messages.at(-1)).toBe('agent: We have tea.');
  line.hear('Thanks');
  await expect.poll(() => seen.messages.at(-1)).toBe('agent: Bye.');
  line.hangUp();
  await expect.poll(() => seen.ends).toEqual(['agent']);

  expect(conversation.getId()).toBe(line.id);
  expect(seen.messages).toEqual(['agent: Welcome.', 'agent: We have tea.', 'user: Thanks', 'agent: Bye.']);
  expect(seen.interruptions).not.toEqual([]);
  expect(seen.errors).toEqual([]);
  expect(line.frames).toContainEqual({ type: 'pong', event_id: 1 });
  expect(line).toMatchObject({
    refused: [],
    context: ['On the tea page'],
    toolResults: [{ text: '3 of tea' }],
  });
});

test('an override that the stored agent does not allow closes the socket', async ({ voice }) => {
  await expect(begin(voice, { overrides: { agent: { prompt: { prompt: 'Mine' } } } })).rejects.toThrow(
    'agent.prompt.prompt',
  );
});

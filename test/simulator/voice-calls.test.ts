import { createClient, jsonSchema, tool } from 'llm-elements';
import { elevenlabs, gemini, openai, xai } from 'llm-elements/providers';
import { listVoices, startCall } from 'llm-elements/voice';
import { expectSaid, linesOf, withoutDevices } from '../support/voice-node.js';
import { expect, test } from '../support/voice.js';

const factories = { openai, xai, gemini, elevenlabs };
const weather = tool({
  description: 'The weather in a city',
  input: jsonSchema({ type: 'object', properties: { city: { type: 'string' } }, required: ['city'] }),
  run: ({ city }) => `Sunny in ${String(city)}`,
});

function dial(voice, vendor) {
  const llm = createClient({ providers: [factories[vendor](voice.at(vendor))] });
  const settings = vendor === 'elevenlabs' ? { model: 'agent_1' } : { transport: 'websocket' as const };
  return startCall(
    llm.agent({ instructions: 'Be brief.', tools: { weather }, voice: settings }),
    withoutDevices(),
  );
}

for (const vendor of Object.keys(factories)) {
  test(`${vendor}: a spoken turn with parallel tools gets one continuation`, async ({ voice }) => {
    const toolCalls = ['Oslo', 'Lima'].map((city) => ({ name: 'weather', arguments: { city } }));
    voice.reply({ text: 'One moment.', audioMs: 2, toolCalls }, 'Both are sunny.');
    const call = dial(voice, vendor);
    await call.ready;
    const line = await voice.connected();
    line.hear('Oslo or Lima?');
    await expect.poll(() => linesOf(call.transcript).join()).toContain('Both are sunny.');
    await call.end();

    expect(linesOf(call.transcript)[0]).toBe('user: Oslo or Lima?');
    expect(line.toolResults.map(({ text }) => text)).toEqual(['Sunny in Oslo', 'Sunny in Lima']);
    expect(line).toMatchObject({ instructions: 'Be brief.', responses: 2, refused: [] });
    await expect.poll(() => line.isClosed).toBe(true);
  });

  test(`${vendor}: after a drop the call goes on, and the vendor knows what was said`, async ({ voice }) => {
    voice.reply({ text: 'Noted.', audioMs: 1 }, 'Cobalt.');
    const call = dial(voice, vendor);
    call.send('The word is cobalt');
    await expectSaid(call, 'Noted.');
    voice.calls[0]!.drop();
    const line = await voice.connected(1);
    call.send('Which word?');
    await expect.poll(() => linesOf(call.transcript).at(-1)).toBe('assistant: Cobalt.');
    await call.end();

    expect(line.isResumed).toBe(vendor === 'xai' || vendor === 'gemini');
    expect(JSON.stringify([line.turns, line.frames])).toContain('The word is cobalt');
    expect(call.transcript).toHaveLength(4);
    expect(line.refused).toEqual([]);
  });

  test(`${vendor}: a call whose time is up ends cleanly, or goes on where it can`, async ({ voice }) => {
    const call = dial(voice, vendor);
    await call.ready;
    voice.calls[0]!.expire();
    if (vendor === 'gemini') {
      await voice.connected(1);
      await expect.poll(() => call.state).toBe('listening');
      await call.end();
    }
    expect(await call.ended).toMatchObject({ state: 'completed' });
  });

  test(`${vendor}: with no script it says that it is scripted`, async ({ voice }) => {
    const call = dial(voice, vendor);
    call.send('Hello');
    await expectSaid(call, 'This answer is scripted. You typed: Hello');
    await call.end();
  });
}

test('a transcript that comes after the answer keeps its place', async ({ voice }) => {
  voice.reply({ text: 'Yes.', isHeardLate: true });
  const call = dial(voice, 'openai');
  (await voice.connected()).hear('Are you open?');
  await expect.poll(() => linesOf(call.transcript)).toEqual(['user: Are you open?', 'assistant: Yes.']);
  await call.end();
});

test('voices are listed, in pages for ElevenLabs', async ({ voice }) => {
  const llm = createClient({ providers: [xai(voice.at('xai')), elevenlabs(voice.at('elevenlabs'))] });
  expect(await listVoices(llm, { provider: 'xai' })).toContainEqual({ id: 'eve', name: 'Eve' });
  expect(new Set((await listVoices(llm, { provider: 'elevenlabs' })).map(({ id }) => id)).size).toBe(120);
});

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { tool } from 'llm-elements';
import { gemini, openai, xai } from 'llm-elements/providers';
import { geminiVoice, openaiVoice, xaiVoice } from 'llm-elements/voice';
import { expect, test } from 'playwright/test';
import { recordingsDir, withoutRecordings } from '../support/recordings.js';
import { granting, lines, scriptedCall, settled } from './support.js';

test.skip(...withoutRecordings);

const vendors = { openai: [openaiVoice, openai], xai: [xaiVoice, xai], gemini: [geminiVoice, gemini] };
const load = (name) => JSON.parse(readFileSync(join(recordingsDir, 'voice', `${name}.json`), 'utf8')).frames;
const london = [['get_weather', { city: 'London' }]];
const marcelo = 'Hello, my name is Marcelo.';

/** `usage` is input, output, cached and reasoning tokens. What the caller typed is taken from the recording. */
const expected = {
  'openai/text-in-audio-out': { said: ['Hi there!'], usage: [16, 24, 0, 0] },
  'openai/audio-in-server-vad': {
    heard: marcelo,
    said: ['Hello, Marcelo! Great to meet you. How can I help you today?'],
    usage: [41, 164, 0, 0],
  },
  'openai/history': {
    said: ['Your name is Alice, and your favorite color is teal!'],
    usage: [149, 14, 0, 0],
  },
  'openai/tool-call': {
    said: ['It is foggy and 12 degrees in London.'],
    calls: london,
    usage: [166, 35, 64, 0],
  },
  'openai/tool-call-with-commentary': {
    said: ['I’ll check the current weather in London for you.', 'It’s foggy and 12 degrees in London.'],
    calls: london,
    usage: [748, 51, 384, 0],
  },
  'openai/webrtc-sideband-audio': { said: ['Hello there.'], usage: [12, 70, 0, 0] },
  'xai/text-in-audio-out': { said: ['Hello there!'], usage: [5, 42, 0, 0] },
  'xai/audio-in-server-vad': {
    heard: marcelo,
    said: ['Hello Marcelo! Nice to meet you. How can I help you today?'],
    usage: [156, 185, 0, 0],
  },
  'xai/tool-call': {
    said: [
      "I'll check the weather for London right away.",
      'It is foggy and 12 degrees in London. The weather is foggy and 12 degrees.',
    ],
    calls: london,
    usage: [7, 382, 0, 0],
  },
  'xai/resume-after-drop': {
    said: ['Got it—code word is cobalt.', 'Cobalt. The code word you asked me to remember is cobalt.'],
    usage: [23, 311, 0, 0],
  },
  'gemini/text-in-audio-out': { said: ['Hello there.'], usage: [1131, 50, 0, 24] },
  'gemini/audio-in-server-vad': { heard: marcelo, said: ['Hello, Marcelo.'], usage: [1197, 65, 0, 28] },
  'gemini/history': { said: ['Your name is Alice and your favorite color is teal.'], usage: [187, 0, 0, 0] },
  'gemini/tool-call': {
    said: ['I have recorded a reading of 5 with the note "steady."'],
    calls: [['record_reading', { zqx_measurement: 5, qbf_note: 'steady' }]],
    usage: [1267, 103, 0, 0],
  },
  'gemini/tool-call-3.1': {
    said: ['It is foggy and 12 degrees in London.'],
    calls: london,
    usage: [482, 69, 0, 0],
  },
};

const textIn = ({ item, client_content: content }) =>
  item?.content?.[0].text ?? content?.turns[0].parts[0].text;
const isToolResult = (frame) =>
  frame.item?.type === 'function_call_output' || frame.tool_response || frame.toolResponse;

/** Plays the vendor's frames into a call, and types what the recorded client typed. */
async function replay(name) {
  const [dialect, provider] = vendors[name.split('/')[0]];
  const frames = load(name);
  const forecast = tool({ run: () => 'Foggy.' });
  const agent = {
    tools: { get_weather: forecast, record_reading: forecast },
    voice: { transport: name.includes('webrtc') ? 'webrtc' : 'websocket' },
  };
  const session = await scriptedCall(dialect, provider(granting()), { agent });
  const { call, wire, receive } = session;
  // A sideband socket joins a session that has been created already.
  if (name.includes('sideband')) receive({ type: 'session.created' });
  const typed = [];
  for (const [index, { direction, kind, data }] of frames.entries()) {
    if (kind === 'close') {
      wire.link.onClose(data.code, data.reason);
      await session.connection();
    } else if (direction === 'received') receive(data);
    else if (isToolResult(data)) await settled();
    else if (
      textIn(data) &&
      (data.client_content?.turnComplete ?? frames[index + 1].data.type === 'response.create')
    ) {
      typed.push(textIn(data));
      call.send(textIn(data));
    }
  }
  return { ...session, frames, typed, last: call.getSnapshot(), record: await call.end() };
}

for (const [name, { heard, said, calls = [], usage }] of Object.entries(expected)) {
  test(`${name} gives its transcript, tool calls, usage and audio`, async () => {
    const { record, typed, last, wire, frames, events } = await replay(name);
    const asked = heard ? [heard] : typed;
    const turns = said.flatMap((answer, index) => [
      ...(asked[index] ? [`user: ${asked[index]}`] : []),
      `assistant: ${answer}`,
    ]);
    expect(lines(record.transcript)).toEqual(turns);
    expect(events.filter(({ type }) => type === 'turn-complete')).toHaveLength(turns.length);
    expect(record.toolCalls.map((call) => [call.name, call.arguments])).toEqual(calls);
    expect(wire.sent.filter(isToolResult)).toHaveLength(calls.length);
    const { inputTokens, outputTokens, cachedInputTokens, reasoningTokens } = record.usage;
    expect([inputTokens, outputTokens, cachedInputTokens, reasoningTokens]).toEqual(usage);
    expect([last.state, last.warnings]).toEqual(['listening', []]);

    const recorded = frames.map(({ data }) => data);
    const audio = recorded.filter(
      (frame) => frame.type === 'response.output_audio.delta' || JSON.stringify(frame).includes('inlineData'),
    );
    const requests = (list) => list.filter(({ type }) => type === 'response.create').length;
    expect([wire.played.length, requests(wire.sent)]).toEqual([audio.length, requests(recorded)]);
  });
}

test('xAI resumes by the id of the recorded conversation, and is told no history', async () => {
  const { wire, frames } = await replay('xai/resume-after-drop');
  const { id } = frames.find(({ data }) => data.type === 'conversation.created').data.conversation;
  expect(new URL(wire.passes[1].url).searchParams.get('conversation_id')).toBe(id);
  expect(wire.sent.filter(({ item }) => item)).toHaveLength(2);
});

test('openai/client-secret gives the token, for a request of the recorded shape', async () => {
  const [asked, answered] = load('openai/client-secret').map(({ data }) => data);
  let request;
  const fetch = async (url, { body }) => (
    (request = { url, body: JSON.parse(body) }),
    Response.json(answered.body)
  );
  const { model, instructions } = asked.body.session;
  const pass = await openaiVoice.mint(openai({ apiKey: 'k', fetch }), { model, instructions, tools: [] }, {});
  expect(pass).toMatchObject({
    token: answered.body.value,
    url: load('openai/webrtc-signalling')[0].data.url,
  });
  expect(request).toMatchObject({ url: asked.url, body: { expires_after: asked.body.expires_after } });
  expect(asked.body.session.audio).toMatchObject(request.body.session.audio);
});

test('no recording is left out', () => {
  const all = Object.keys(vendors).flatMap((vendor) =>
    readdirSync(join(recordingsDir, 'voice', vendor)).map((file) => `${vendor}/${file.replace('.json', '')}`),
  );
  expect(all.filter((name) => !expected[name]).toSorted()).toEqual([
    'openai/client-secret',
    'openai/webrtc-signalling',
  ]);
});

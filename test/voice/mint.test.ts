import { createClient } from 'llm-elements';
import { anthropic, elevenlabs, gemini, openai, xai } from 'llm-elements/providers';
import { elevenlabsVoice, geminiVoice, listVoices, openaiVoice, xaiVoice } from 'llm-elements/voice';
import { expect, test } from 'playwright/test';
import { granting } from './support.js';

const everything = {
  model: 'm',
  voice: 'v',
  instructions: 'Private words',
  transport: 'websocket',
  turnDetection: { threshold: 0.7, silenceMs: 400 },
  temperature: 0.5,
  maxResponseTokens: 99,
  inputFormat: 'g711-ulaw',
  outputFormat: 'g711-alaw',
  tools: [{ name: 'find', parameters: { type: 'object' } }],
  providerOptions: { extra: 1 },
};

async function mint(dialect, vendor, request = everything) {
  const requests = [];
  const pass = await dialect.mint(vendor(granting(requests)), request, {});
  const text = JSON.stringify(pass);
  expect(text).not.toContain('sk-private-key');
  return {
    pass: JSON.parse(text),
    text,
    ...requests[0],
    lacks: pass.warnings.flatMap((each) => /voice\.(\S+),/.exec(each)?.[1] ?? []),
  };
}

test("OpenAI's session goes into the token", async () => {
  const { pass, body, lacks } = await mint(openaiVoice, openai);
  expect(body.session).toMatchObject({
    instructions: 'Private words',
    max_output_tokens: 99,
    extra: 1,
    tools: [{ type: 'function', name: 'find' }],
    audio: {
      input: { format: { type: 'audio/pcmu' }, turn_detection: { threshold: 0.7, silence_duration_ms: 400 } },
      output: { format: { type: 'audio/pcma' }, voice: 'v' },
    },
  });
  expect(pass).toMatchObject({ url: 'wss://api.openai.com/v1/realtime?model=m', input: { rate: 8000 } });
  expect(lacks).toEqual(['temperature']);
});

test("xAI's turn detection is switched on, since it begins off", async () => {
  const { pass } = await mint(xaiVoice, xai, { tools: [] });
  expect(pass.setup.session.turn_detection).toEqual({ type: 'server_vad' });
  expect((await mint(xaiVoice, xai)).lacks).toEqual(['temperature', 'maxResponseTokens']);
});

test("Gemini's token locks the setup, and the pass holds no instructions", async () => {
  const { text, url, body, lacks } = await mint(geminiVoice, gemini);
  expect(url).toBe('https://generativelanguage.googleapis.com/v1alpha/auth_tokens');
  expect(body).not.toHaveProperty('fieldMask');
  expect(body.bidiGenerateContentSetup).toMatchObject({
    systemInstruction: { parts: [{ text: 'Private words' }] },
    generationConfig: { temperature: 0.5, maxOutputTokens: 99 },
  });
  expect(text).not.toContain('Private words');
  expect(lacks).toEqual(['turnDetection.threshold', 'inputFormat', 'outputFormat']);
  const beta = await mint(geminiVoice, gemini, { tools: [], providerOptions: { apiVersion: 'v1beta' } });
  expect(beta.pass.url).toContain('generativelanguage.v1beta.');
});

test('ElevenLabs needs a stored agent, and warns of what that agent decides', async () => {
  const { pass, lacks } = await mint(elevenlabsVoice, elevenlabs);
  expect(pass.setup.conversation_config_override).toEqual({
    agent: { prompt: { prompt: 'Private words' } },
    tts: { voice_id: 'v' },
  });
  expect(lacks).toContain('inputFormat');
  await expect(mint(elevenlabsVoice, elevenlabs, { tools: [] })).rejects.toThrow('id of a stored agent');
});

test("voices are listed for each vendor, and ElevenLabs' page by page", async () => {
  const fetch = async (url) => {
    const isFirst = !url.includes('next_page_token=p%262');
    return Response.json({
      voices: [{ voice_id: isFirst ? 'a' : 'b', name: 'Voice' }],
      has_more: true,
      next_page_token: 'p&2',
    });
  };
  const llm = createClient({
    providers: [openai, xai, gemini, elevenlabs, anthropic].map((vendor) => vendor({ apiKey: 'k', fetch })),
  });
  const ids = async (provider) => (await listVoices(llm, { provider })).map(({ id }) => id);
  expect(await ids('elevenlabs')).toEqual(['a', 'b']);
  expect(await ids('xai')).toEqual(['a']);
  expect(await ids('openai')).toContain('marin');
  expect(await ids('gemini')).toContain('Kore');
  await expect(ids('anthropic')).rejects.toThrow('no voices');
});

test("OpenAI's newer transcription models get the language as a list", async () => {
  for (const [model, language] of [
    ['gpt-live-transcribe', { languages: ['de'] }],
    ['gpt-realtime-whisper', { language: 'de' }],
  ] as const) {
    const { body } = await mint(openaiVoice, openai, {
      ...everything,
      transcription: { model, language: 'de' },
    });
    expect(body.session.audio.input.transcription).toEqual({ model, ...language });
  }
});

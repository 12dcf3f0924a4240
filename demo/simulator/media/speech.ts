// Speech, of every vendor that has it.
import { list, record, records, text, type Json } from '../json.js';
import { demand, demandKnownFields, demandMatch, demandOneOf, demandRange, Refusal } from '../refusal.js';
import type { Upgrade } from '../server.js';
import voiceSimulator from '../voice/index.js';
import { openaiSecret, xaiVoices } from '../voice/realtime-shapes.js';
import { conform, Rejection } from '../voice/strict.js';
import { Tokens } from '../voice/tokens.js';
import { mp3, ogg, wav, wavHeaderSize } from './files.js';
import { demandModel, demandText, file, json, tokensIn, type MediaRequest, type Route } from './route.js';

const voiceId = 'simulatedVoice000001';

export function createSpeech() {
  const tokens = new Tokens();
  const realtime = voiceSimulator({}, tokens);
  let hasSpeechApi = true;

  function acceptSpeechApi(request: MediaRequest) {
    const message = `The model '${text(request.body.model)}' has been shut down.`;
    demand(hasSpeechApi || request.vendor !== 'openai', message, { kind: 'not_found' });
    return speechApi(request);
  }

  function acceptSession({ body }: MediaRequest) {
    const { session, expires_after: expiry } = checkSession(body);
    return () => json({ value: tokens.mint('openai', body, expiry?.seconds ?? 600).value, session });
  }

  const routes: Route[] = [
    {
      vendors: 'openai',
      line: /^POST \/realtime\/client_secrets$/,
      // A session that lists tools is a call's, and is left to the voice extension.
      takes: ({ body }) => !record(body.session).tools,
      accept: acceptSession,
    },
    { vendors: 'openai azure compatible', line: /^POST \/audio\/speech$/, accept: acceptSpeechApi },
    { vendors: 'groq', line: /^POST \/audio\/speech$/, accept: groqSpeech },
    { vendors: 'xai', line: /^POST \/tts$/, accept: xaiSpeech },
    {
      vendors: 'gemini',
      line: /^POST \/models\/[^/:]+:generateContent$/,
      takes: ({ body }) => list(record(body.generationConfig).responseModalities).includes('AUDIO'),
      accept: geminiSpeech,
    },
    { vendors: 'elevenlabs', line: /^POST \/v1\/text-to-speech\/[^/]+$/, accept: elevenlabsSpeech },
    {
      vendors: 'elevenlabs',
      line: /^GET \/v2\/voices$/,
      accept: () => () => json({ voices: [{ voice_id: voiceId, name: 'Simulated' }], has_more: false }),
    },
  ];

  function upgrade(request: Upgrade): boolean {
    const protocols = request.headers['sec-websocket-protocol'] ?? '';
    const isForSpeech = tokens.minted.some(({ value }) => protocols.includes(value));
    return isForSpeech && realtime.upgrade!(request);
  }

  return { routes, realtime, upgrade, retireSpeechApi: () => void (hasSpeechApi = false) };
}

function checkSession(body: Json) {
  try {
    return conform(openaiSecret, body);
  } catch (error) {
    throw error instanceof Rejection ? new Refusal(error.message) : error;
  }
}

function sound(format: string) {
  if (format.startsWith('wav')) return file('audio/wav', wav());
  return format.startsWith('opus') ? file('audio/opus', ogg()) : file('audio/mpeg', mp3());
}

function speechApi(request: MediaRequest) {
  const { vendor, body } = request;
  demandKnownFields(body, 'model input voice instructions response_format speed', 'body');
  demandModel(request, /tts/);
  demandText(body.input, 4096, 'input');
  demandText(body.voice, 100, 'voice');
  const voices = 'alloy ash ballad coral echo sage shimmer verse marin cedar fable onyx nova';
  if (vendor !== 'compatible') demandOneOf(body.voice, voices, 'voice');
  demandOneOf(body.response_format, 'mp3 opus wav', 'response_format');
  demandRange(body.speed, 0.25, 4, 'speed');
  return () => sound(text(body.response_format));
}

function elevenlabsSpeech({ path, url, body }: MediaRequest) {
  demandKnownFields(
    body,
    'text model_id language_code voice_settings seed previous_text next_text',
    'body',
    422,
  );
  demand(/\/\w{20}$/.test(path), 'A voice with that id was not found.', { kind: 'not_found' });
  demandText(body.text, 10_000, 'text');
  demandMatch(body.model_id, /^eleven_/, 'model_id');
  demandRange(record(body.voice_settings).speed, 0.7, 1.2, 'speed');
  const format = new URL(url).searchParams.get('output_format') ?? 'mp3_44100_128';
  demandMatch(format, /^(mp3_\d+_\d+|opus_48000_\d+|wav_\d+)$/, 'output_format');
  return () => sound(format);
}

function groqSpeech({ body }: MediaRequest) {
  demandKnownFields(body, 'model input voice response_format sample_rate speed', 'body');
  demandMatch(body.model, /^canopylabs\/orpheus-/, 'model');
  demandText(body.input, 4096, 'input');
  demandOneOf(body.voice ?? '', 'autumn diana hannah austin daniel troy', 'voice');
  demandOneOf(body.response_format ?? 'mp3', 'wav', 'response_format');
  return () => sound('wav');
}

function xaiSpeech({ body }: MediaRequest) {
  const fields = `text voice_id language output_format speed optimize_streaming_latency text_normalization
    with_timestamps replace`;
  demandKnownFields(body, fields, 'body');
  demandText(body.text, 15_000, 'text');
  demandText(body.language, 20, 'language');
  demandOneOf(body.voice_id, xaiVoices.join(' '), 'voice_id');
  demandRange(body.speed, 0.7, 1.5, 'speed');
  const format = body.output_format ?? {};
  demandKnownFields(format, 'codec sample_rate bit_rate', 'output_format');
  demandOneOf(format.codec, 'mp3 wav pcm mulaw alaw', 'output_format.codec');
  return () => sound(text(format.codec));
}

/** From 3.8 a model answers with a WAV file, and before that with bare samples. */
function geminiSpeech({ path, body }: MediaRequest) {
  demand(path.includes('tts'), 'This model does not support the response modality AUDIO.');
  const isOlder = /gemini-(2\.5|3\.1)-/.test(path);
  demandKnownFields(body, 'contents generationConfig', 'body');
  const config = body.generationConfig;
  demandKnownFields(config, 'responseModalities speechConfig temperature seed', 'generationConfig');
  demandKnownFields(config.speechConfig, 'voiceConfig languageCode', 'speechConfig');
  const { voiceName } = record(record(config.speechConfig.voiceConfig).prebuiltVoiceConfig);
  demandOneOf(voiceName, 'Aoede Charon Fenrir Kore Leda Orus Puck Zephyr', 'voiceName');
  const parts = records(body.contents).flatMap((content) => records(content.parts));
  for (const part of parts) {
    demandKnownFields(part, isOlder ? 'text' : 'text speechMetadata', 'parts');
    demandText(part.text, 32_000, 'text');
  }
  const inlineData = isOlder
    ? { mimeType: 'audio/L16;codec=pcm;rate=24000', data: wav().subarray(wavHeaderSize).toString('base64') }
    : { mimeType: 'audio/wav', data: wav().toString('base64') };
  const promptTokenCount = tokensIn(parts.map((part) => text(part.text)));
  return () =>
    json({
      candidates: [{ content: { role: 'model', parts: [{ inlineData }] }, finishReason: 'STOP' }],
      usageMetadata: { promptTokenCount, candidatesTokenCount: 13, totalTokenCount: promptTokenCount + 13 },
    });
}

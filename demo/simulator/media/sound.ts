// Speech and transcription.
import { record, text } from '../json.js';
import { demand, demandKnownFields, demandMatch, demandOneOf, demandRange } from '../refusal.js';
import { mp3, ogg, wav } from './files.js';
import { demandFile, demandModel, demandText, file, json, type MediaRequest, type Route } from './route.js';

const voiceId = 'simulatedVoice000001';
const transcript = 'Hello from the simulator.';

export const soundRoutes: Route[] = [
  { vendors: 'openai azure compatible', line: /^POST \/audio\/speech$/, accept: openaiSpeech },
  { vendors: 'elevenlabs', line: /^POST \/v1\/text-to-speech\/[^/]+$/, accept: elevenlabsSpeech },
  {
    vendors: 'elevenlabs',
    line: /^GET \/v2\/voices$/,
    accept: () => () => json({ voices: [{ voice_id: voiceId, name: 'Simulated' }], has_more: false }),
  },
  {
    vendors: 'openai azure mistral groq compatible',
    line: /^POST \/audio\/transcriptions$/,
    isForm: true,
    accept: openaiTranscript,
  },
  { vendors: 'elevenlabs', line: /^POST \/v1\/speech-to-text$/, isForm: true, accept: elevenlabsTranscript },
];

function sound(format: string) {
  if (format.startsWith('wav')) return file('audio/wav', wav());
  return format.startsWith('opus') ? file('audio/opus', ogg()) : file('audio/mpeg', mp3());
}

function openaiSpeech(request: MediaRequest) {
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

/** By file ending, how the bytes must begin. */
const signatures: Record<string, RegExp> = {
  wav: /^RIFF/,
  mp3: /^(ID3|\xff)/,
  ogg: /^OggS/,
  flac: /^fLaC/,
  webm: /^.E\xdf\xa3/,
  mp4: /^.{4}ftyp/s,
  m4a: /^.{4}ftyp/s,
};

function openaiTranscript(request: MediaRequest) {
  const { body } = request;
  const fields =
    'file model language languages keywords prompt response_format temperature timestamp_granularities';
  demandKnownFields(body, fields, 'body');
  demandModel(request, /transcribe|whisper/);
  demandMatch(body.language ?? 'en', /^[a-z]{2}$/, 'language');
  const bytes = demandFile(body.file, /\.(flac|mp3|mp4|m4a|ogg|wav|webm)$/, 'file');
  const signature = signatures[text(record(body.file).name).split('.').at(-1)!];
  demand(signature?.test(bytes.toString('latin1', 0, 16)), 'Audio file might be corrupted or unsupported.');
  const usage = { type: 'tokens', input_tokens: 14, output_tokens: 6, total_tokens: 20 };
  return () => json({ text: transcript, languages: [{ code: body.language ?? 'en' }], usage });
}

function elevenlabsTranscript({ body }: MediaRequest) {
  demandKnownFields(
    body,
    'file model_id language_code diarize num_speakers tag_audio_events keyterms',
    'body',
    422,
  );
  demandMatch(body.model_id, /^scribe_/, 'model_id');
  demandMatch(body.language_code ?? 'en', /^[a-z]{2,3}$/, 'language_code');
  demandFile(body.file, /^/, 'file');
  const words = transcript.split(/( )/).map((word, index) => ({
    text: word,
    type: word === ' ' ? 'spacing' : 'word',
    start: index / 4,
    end: (index + 1) / 4,
    speaker_id: body.diarize === 'true' ? 'speaker_0' : null,
  }));
  return () =>
    json({ language_code: body.language_code ?? 'eng', language_probability: 1, text: transcript, words });
}

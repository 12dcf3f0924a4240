import { list, record, text } from '../json.js';
import { demand, demandKnownFields, demandMatch } from '../refusal.js';
import { demandFile, demandModel, json, type MediaRequest, type Route } from './route.js';

const transcript = 'Hello from the simulator.';

export const transcriptRoutes: Route[] = [
  {
    vendors: 'openai azure mistral groq compatible',
    line: /^POST \/audio\/transcriptions$/,
    isForm: true,
    accept: openaiTranscript,
  },
  { vendors: 'elevenlabs', line: /^POST \/v1\/speech-to-text$/, isForm: true, accept: elevenlabsTranscript },
];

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
  const takesList = text(body.model).startsWith('gpt-transcribe');
  demand(!(body.language && body.languages), 'Send either language or languages, not both.');
  demand(takesList || !body.languages, 'languages: this model takes language.');
  const language = (takesList ? list(body.languages)[0] : body.language) ?? 'en';
  demandMatch(language, /^[a-z]{2}$/, 'language');
  const bytes = demandFile(body.file, /\.(flac|mp3|mp4|m4a|ogg|wav|webm)$/, 'file');
  const signature = signatures[text(record(body.file).name).split('.').at(-1)!];
  demand(signature?.test(bytes.toString('latin1', 0, 16)), 'Audio file might be corrupted or unsupported.');
  const usage = { type: 'tokens', input_tokens: 14, output_tokens: 6, total_tokens: 20 };
  return () => json({ text: transcript, languages: [{ code: language }], usage });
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

import type { BodySpeechToTextV1SpeechToTextPost } from '@elevenlabs/elevenlabs-js/api/resources/speechToText/client/requests/BodySpeechToTextV1SpeechToTextPost.js';
import type { TranscriptionCreateParams } from 'openai/resources/audio/transcriptions';
import type { Client } from '../client/client.js';
import type { JsonObject } from '../core/json.js';
import type { MediaInput } from '../core/media.js';
import type { MediaPart } from '../core/messages.js';
import { languageField } from '../providers/transcription-language.js';
import { asCount, asObject, asObjects, asText } from '../providers/wire.js';
import { readPart, toFile } from './parts.js';
import { runMedia, type Answer, type Attempt } from './run.js';
import { badOutput, ignore, postForm, usageOf } from './send.js';
import type { MediaOptions, MediaResult } from './types.js';

interface TranscribeOptions extends MediaOptions<Transcript> {
  /** Sound, or a film with sound. */
  audio: MediaInput;
  /** The language that is spoken, such as `de` or `pt-BR`. Detected by default. */
  language?: string;
  /** Text that shows the model names and spellings to expect. */
  prompt?: string;
}

export interface Transcript extends MediaResult {
  /** Empty for silence. */
  text: string;
  /** As the vendor writes it. */
  language?: string;
  /** The recording's length, where the vendor tells it. */
  seconds?: number;
  /** Empty unless the vendor gives times. */
  words: TimedText[];
  segments: TimedText[];
}

/** Times are in seconds. */
export interface TimedText {
  text: string;
  start: number;
  end: number;
  speaker?: string;
}

type Call = Attempt<{ audio: MediaPart } & Pick<TranscribeOptions, 'language' | 'prompt'>>;

/** Speech to text. */
export async function transcribe(client: Client, options: TranscribeOptions): Promise<Transcript> {
  const audio = await readPart(options.audio, 'audio', 'audio');
  // Vendors refuse a region, which `navigator.language` has.
  const language = options.language?.trim().toLowerCase().split(/[-_]/)[0] || undefined;
  return runMedia<Transcript>(client, 'audioToText', options, (run) =>
    run.ask({ audio, language, prompt: options.prompt }, listen),
  );
}

async function listen(call: Call): Promise<Answer<Transcript>> {
  const reply = await (call.kind === 'elevenlabs' ? askElevenlabs(call) : askOpenai(call));
  if (typeof reply.text !== 'string') throw badOutput(call, 'sent no transcript.');
  return {
    text: reply.text,
    language:
      asText(reply.language ?? reply.language_code ?? asObjects(reply.languages)[0]?.code) || undefined,
    seconds: secondsOf(reply),
    words: timedTexts(reply.words),
    segments: timedTexts(reply.segments),
    usage: usageOf(reply),
  };
}

function secondsOf(reply: JsonObject): number | undefined {
  const usage = asObject(reply.usage);
  return (
    asCount(reply.duration ?? reply.audio_duration_secs ?? usage.seconds ?? usage.prompt_audio_seconds) ||
    undefined
  );
}

function askOpenai(call: Call): Promise<JsonObject> {
  const { audio, language, prompt } = call.request;
  const fields: TranscriptionCreateParams = {
    model: call.model,
    ...languageField(call.model, language),
    prompt,
    file: toFile(audio),
  };
  return postForm(call, '/audio/transcriptions', fields);
}

/** The SDK's fields as the wire spells them. It has no type of its own for the form. */
type SnakeCased<Fields> = { [Name in keyof Fields & string as SnakeCase<Name>]?: Fields[Name] };
type SnakeCase<Name> = Name extends `${infer First}${infer Rest}`
  ? `${First extends Lowercase<First> ? First : `_${Lowercase<First>}`}${SnakeCase<Rest>}`
  : '';

function askElevenlabs(call: Call): Promise<JsonObject> {
  const { audio, language } = call.request;
  ignore(call, 'prompt');
  const fields: SnakeCased<BodySpeechToTextV1SpeechToTextPost> = {
    model_id: call.model as BodySpeechToTextV1SpeechToTextPost['modelId'],
    language_code: language,
    file: toFile(audio),
  };
  return postForm(call, '/v1/speech-to-text', fields);
}

const timedTexts = (list: unknown): TimedText[] =>
  asObjects(list)
    .filter((item) => item.type !== 'spacing')
    .map((item) => {
      const speaker = asText(item.speaker ?? item.speaker_id);
      const text = asText(item.word ?? item.text);
      return { text, start: asCount(item.start), end: asCount(item.end), ...(speaker && { speaker }) };
    });

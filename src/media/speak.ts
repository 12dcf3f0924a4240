import type { TextToSpeechConvertRequestOutputFormat } from '@elevenlabs/elevenlabs-js/api/resources/textToSpeech/types/TextToSpeechConvertRequestOutputFormat.js';
import type { BodyTextToSpeechFull } from '@elevenlabs/elevenlabs-js/serialization/resources/textToSpeech/client/requests/BodyTextToSpeechFull.js';
import type { SpeechCreateParams } from 'openai/resources/audio/speech';
import type { Client } from '../client/client.js';
import type { MediaPart } from '../core/messages.js';
import { requestBytes } from '../providers/request.js';
import { asObjects, asText } from '../providers/wire.js';
import { checkText, invalid } from './input.js';
import { generatedPart } from './parts.js';
import { runMedia, type Answer, type Attempt } from './run.js';
import { connectionOf, ignore, send, withOptions } from './send.js';
import type { MediaOptions, MediaResult } from './types.js';

interface SpeakOptions extends MediaOptions<Speech> {
  text: string;
  /** OpenAI's name or ElevenLabs' id. By default `alloy`, or the first voice of the ElevenLabs account. */
  voice?: string;
  /** `mp3` by default. */
  format?: 'mp3' | 'wav' | 'opus';
  /** 1 is the voice's own pace. */
  speed?: number;
  /** How to speak, in plain words. */
  instructions?: string;
}

export interface Speech extends MediaResult {
  audio: MediaPart;
  /** The voice that spoke. */
  voice: string;
}

type Call = Attempt<Omit<SpeakOptions, keyof MediaOptions>>;

/** Text to speech. */
export async function speak(client: Client, options: SpeakOptions): Promise<Speech> {
  const { format, speed, instructions } = options;
  const text = checkText(options.text, 'text');
  const voice = options.voice?.trim() || undefined;
  return runMedia<Speech>(client, 'audio', options, (run) =>
    run.ask({ text, voice, format, speed, instructions }, synthesize),
  );
}

async function synthesize(call: Call): Promise<Answer<Speech>> {
  const isElevenlabs = call.kind === 'elevenlabs';
  const voice = call.request.voice ?? (isElevenlabs ? await firstVoice(call) : 'alloy');
  const [path, body] = (isElevenlabs ? forElevenlabs : forOpenai)(call, voice);
  const { signal, timeout } = call;
  const request = { path, json: withOptions(call, body), signal, timeout };
  const { bytes, mediaType } = await requestBytes(connectionOf(call), request);
  return { audio: await generatedPart(bytes, 'audio', mediaType), voice };
}

function forOpenai({ model, request }: Call, voice: string): [string, object] {
  const { text: input, format = 'mp3', speed, instructions } = request;
  const body: SpeechCreateParams = { model, input, voice, response_format: format, speed, instructions };
  return ['/audio/speech', body];
}

function forElevenlabs(call: Call, voice: string): [string, object] {
  const { text, format = 'mp3', speed } = call.request;
  // Higher rates need a dearer plan.
  const formats = { mp3: 'mp3_44100_128', wav: 'wav_24000', opus: 'opus_48000_64' } as const;
  const output: TextToSpeechConvertRequestOutputFormat | undefined = formats[format];
  if (!output) throw invalid(`format must be mp3, wav or opus, not ${format}.`);
  if (!/^[\w-]+$/.test(voice)) throw invalid('voice must be the id of an ElevenLabs voice.');
  ignore(call, 'instructions');
  const body: BodyTextToSpeechFull.Raw = {
    text,
    model_id: call.model,
    voice_settings: speed === undefined ? undefined : { speed },
  };
  return [`/v1/text-to-speech/${voice}?output_format=${output}`, body];
}

/** Voices belong to an account, so no id can be counted on. */
async function firstVoice(call: Call): Promise<string> {
  const { voices } = await send(call, { path: '/v2/voices?page_size=1' });
  const id = asText(asObjects(voices)[0]?.voice_id);
  if (id) return id;
  throw invalid('The ElevenLabs account has no voices. Add one, or give voice.');
}

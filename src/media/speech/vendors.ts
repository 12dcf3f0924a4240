// The vendors that give speech in answer to one HTTP request.
import type { TextToSpeechConvertRequestOutputFormat } from '@elevenlabs/elevenlabs-js/api/resources/textToSpeech/types/TextToSpeechConvertRequestOutputFormat.js';
import type { BodyTextToSpeechFull } from '@elevenlabs/elevenlabs-js/serialization/resources/textToSpeech/client/requests/BodyTextToSpeechFull.js';
import type { Content, Modality, SpeechConfig } from '@google/genai';
import type { SpeechCreateParams } from 'openai/resources/audio/speech';
import { asObject, asObjects, asText } from '../../providers/wire.js';
import { invalid } from '../input.js';
import { generatedPart } from '../parts.js';
import { badOutput, geminiModel, ignore, postJson, send, usageOf } from '../send.js';
import { vendors } from '../vendors.js';
import { chooseFormat, decodeSamples, postForAudio, wavPart } from './audio.js';
import type { SpeechAnswer, SpeechCall } from './types.js';

export async function askSpeechApi(call: SpeechCall): Promise<SpeechAnswer> {
  const { text: input, voice = 'alloy', format = 'mp3', speed, instructions } = call.request;
  const body: SpeechCreateParams = {
    model: call.model,
    input,
    voice,
    response_format: format,
    speed,
    instructions,
  };
  return { audio: await postForAudio(call, '/audio/speech', body), voice };
}

export function askGroq(call: SpeechCall): Promise<SpeechAnswer> {
  const { format = 'wav', voice } = call.request;
  if (!voice) throw invalid("Groq's voices differ by model, so there is no default. Give voice.");
  ignore(call, 'instructions');
  return askSpeechApi({ ...call, request: { ...call.request, format, instructions: undefined } });
}

export async function askXai(call: SpeechCall): Promise<SpeechAnswer> {
  const { text, voice = 'eve', speed } = call.request;
  const model = vendors.xai!.audio;
  if (call.model !== model)
    call.warnings.push(`xAI has one model for speech, so ${call.model} was left out.`);
  ignore(call, 'instructions');
  const codec = chooseFormat(call, ['mp3', 'wav']);
  const body = { text, voice_id: voice, language: 'auto', output_format: { codec }, speed };
  return { audio: await postForAudio(call, '/tts', body), voice, model };
}

export async function askElevenlabs(call: SpeechCall): Promise<SpeechAnswer> {
  const { text, format = 'mp3', speed } = call.request;
  const voice = call.request.voice ?? (await firstVoice(call));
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
  return {
    audio: await postForAudio(call, `/v1/text-to-speech/${voice}?output_format=${output}`, body),
    voice,
  };
}

/** Voices belong to an account, so no id can be counted on. */
async function firstVoice(call: SpeechCall): Promise<string> {
  const { voices } = await send(call, { path: '/v2/voices?page_size=1' });
  const id = asText(asObjects(voices)[0]?.voice_id);
  if (id) return id;
  throw invalid('The ElevenLabs account has no voices. Add one, or give voice.');
}

interface GeminiBody {
  contents: Content[];
  generationConfig: { responseModalities: `${Modality}`[]; speechConfig: SpeechConfig };
}

export async function askGemini(call: SpeechCall): Promise<SpeechAnswer> {
  const { voice = 'Kore' } = call.request;
  ignore(call, 'speed');
  chooseFormat(call, ['wav']);
  const body: GeminiBody = {
    contents: [{ role: 'user', parts: [toGeminiPart(call)] }],
    generationConfig: {
      responseModalities: ['AUDIO'],
      speechConfig: { voiceConfig: { prebuiltVoiceConfig: { voiceName: voice } } },
    },
  };
  const reply = await postJson(call, `/${geminiModel(call.model)}:generateContent`, body);

  const [candidate = {}] = asObjects(reply.candidates);
  const parts = asObjects(asObject(candidate.content).parts);
  const sound = asObjects(parts.map((part) => part.inlineData)).find(({ data }) => data);
  const reason = asText(asObject(reply.promptFeedback).blockReason ?? candidate.finishReason);
  if (!sound) throw badOutput(call, `made no speech: ${reason || 'no reason given'}`);
  if (reason && reason !== 'STOP') call.warnings.push(`The speech may end before the text does (${reason}).`);

  const data = asText(sound.data);
  const label = asText(sound.mimeType);
  const isBareSamples = /^audio\/(l16|pcm)\b/i.test(label);
  const rate = Number(/rate=(\d+)/.exec(label)?.[1] ?? 24_000);
  const audio = isBareSamples
    ? wavPart([decodeSamples(call, data)], rate)
    : generatedPart(data, 'audio', label);
  return { audio: await audio, voice, usage: usageOf(reply) };
}

/** Models before 3.8 have no field for the style, and take it as a lead-in that they do not speak. */
function toGeminiPart({ model, request: { text, instructions } }: SpeechCall) {
  if (!instructions) return { text };
  const takesLeadIn = /gemini-(2\.5|3\.1)-/.test(model);
  return takesLeadIn
    ? { text: `${instructions}: ${text}` }
    : { text, speechMetadata: { style: instructions } };
}

import type { Client } from '../client/client.js';
import { checkText, invalid } from './input.js';
import { runMedia } from './run.js';
import { askOpenai } from './speech/openai.js';
import type { Speech, SpeechAnswer, SpeechCall, SpeechRequest } from './speech/types.js';
import { askElevenlabs, askGemini, askGroq, askSpeechApi, askXai } from './speech/vendors.js';
import type { MediaOptions } from './types.js';

export type { Speech };

interface SpeakOptions extends MediaOptions<Speech>, SpeechRequest {}

/** Text to speech. */
export async function speak(client: Client, options: SpeakOptions): Promise<Speech> {
  const { format, speed, instructions } = options;
  const text = checkText(options.text, 'text');
  const voice = options.voice?.trim() || undefined;
  const isUsableSpeed = speed == null || (Number.isFinite(speed) && speed > 0);
  if (!isUsableSpeed) throw invalid(`speed must be a number above 0, not ${speed}.`);
  return runMedia<Speech>(client, 'audio', options, (run) =>
    run.ask({ text, voice, format, speed, instructions }, synthesize),
  );
}

function synthesize(call: SpeechCall): Promise<SpeechAnswer> {
  switch (call.kind) {
    case 'openai':
      return askOpenai(call);
    case 'gemini':
      return askGemini(call);
    case 'xai':
      return askXai(call);
    case 'elevenlabs':
      return askElevenlabs(call);
    case 'groq':
      return askGroq(call);
    default:
      return askSpeechApi(call);
  }
}

import { LlmError } from '../../core/errors.js';
import { connectionOf } from '../send.js';
import { vendors } from '../vendors.js';
import { askRealtime } from './realtime.js';
import type { SpeechAnswer, SpeechCall } from './types.js';
import { askSpeechApi } from './vendors.js';

const speechApiModel = 'gpt-4o-mini-tts';

/** The model decides which of OpenAI's two APIs speaks. */
export async function askOpenai(call: SpeechCall): Promise<SpeechAnswer> {
  const usesRealtime = call.model.includes('realtime');
  try {
    return await (usesRealtime ? askRealtime(call) : askSpeechApi(call));
  } catch (error) {
    if (!isMissing(error)) throw error;
    if (!usesRealtime) throw withRetirementNote(error);
    if (!mayHaveOnlySpeechApi(call)) throw error;
    return askSpeechApiInstead(call);
  }
}

const isMissing = (error: unknown): error is LlmError =>
  error instanceof LlmError && [404, 405, 410].includes(error.status ?? 0);

function withRetirementNote({ code, message, status }: LlmError): LlmError {
  const note = "OpenAI's Speech API ends on 2027-01-06. Without model, speak() uses its replacement.";
  return new LlmError(code, `${message} ${note}`, { status });
}

/** `openai({ baseUrl })` is also a way to gateways and local servers, which serve speech by the older model's name. */
function mayHaveOnlySpeechApi(call: SpeechCall): boolean {
  const isOpenai = /^https:\/\/([\w-]+\.)?api\.openai\.com\//.test(connectionOf(call).baseUrl);
  return !isOpenai && call.model === vendors.openai!.audio;
}

async function askSpeechApiInstead(call: SpeechCall): Promise<SpeechAnswer> {
  // The warnings so far are of what the Realtime API lacks.
  call.warnings.length = 0;
  call.warnings.push(`${call.provider.id} does not serve ${call.model}, so ${speechApiModel} spoke.`);
  return { ...(await askOpenai({ ...call, model: speechApiModel })), model: speechApiModel };
}

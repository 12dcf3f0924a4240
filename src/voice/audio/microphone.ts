import { LlmError } from '../../core/errors.js';
import type { CallError, CallProblem } from '../types.js';

const advice: Record<CallProblem, string> = {
  'insecure-page': 'Browsers give the microphone only to pages on https or localhost.',
  'microphone-denied': "The microphone is blocked. Allow it in the browser's settings for this site.",
  'microphone-missing': 'No microphone was found. Connect one and call again.',
  'microphone-busy': 'The microphone could not be started. Another program may be using it.',
  'worklet-blocked': "capture-worklet.js did not load. Allow it in the CSP's script-src, or set workletUrl.",
};

export const callProblem = (problem: CallProblem, cause?: unknown): CallError =>
  Object.assign(new LlmError('unsupported', advice[problem], { cause }), { problem });

/** A track that is the call's own to silence and stop: a caller's stream is cloned. */
export async function openMicrophone(microphone?: string | MediaStream): Promise<MediaStreamTrack> {
  if (typeof microphone === 'object') {
    const track = microphone.getAudioTracks().find(({ readyState }) => readyState === 'live');
    if (track) return track.clone();
    throw callProblem('microphone-missing');
  }
  if (!navigator.mediaDevices) throw callProblem('insecure-page');
  try {
    const stream = await navigator.mediaDevices.getUserMedia({
      audio: {
        echoCancellation: true,
        noiseSuppression: true,
        autoGainControl: true,
        ...(microphone && { deviceId: { exact: microphone } }),
      },
    });
    return stream.getAudioTracks()[0]!;
  } catch (cause) {
    const { name } = cause as Error;
    if (/NotFound|Overconstrained/.test(name)) throw callProblem('microphone-missing', cause);
    throw callProblem(/NotReadable|Abort/.test(name) ? 'microphone-busy' : 'microphone-denied', cause);
  }
}

/** Browsers name the microphones only once the page has been allowed one. */
export async function listMicrophones(): Promise<{ id: string; label: string }[]> {
  const devices = (await globalThis.navigator?.mediaDevices?.enumerateDevices()) ?? [];
  return devices
    .filter(({ kind, deviceId }) => kind === 'audioinput' && deviceId)
    .map(({ deviceId, label }) => ({ id: deviceId, label }));
}

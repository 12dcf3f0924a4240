import { fromBase64, joinBytes } from '../../core/bytes.js';
import type { MediaPart } from '../../core/messages.js';
import { requestBytes } from '../../providers/request.js';
import { generatedPart } from '../parts.js';
import { badOutput, connectionOf, withOptions } from '../send.js';
import type { SpeechCall, SpeechFormat } from './types.js';

/** The format that was asked for, or else the first of those that the model makes. */
export function chooseFormat(call: SpeechCall, made: [SpeechFormat, ...SpeechFormat[]]): SpeechFormat {
  const [usual] = made;
  const { format = usual } = call.request;
  if (made.includes(format)) return format;
  call.warnings.push(`${call.model} does not make ${format}, so the audio is ${usual}.`);
  return usual;
}

/** For an endpoint that answers with the file itself. */
export async function postForAudio(call: SpeechCall, path: string, body: object): Promise<MediaPart> {
  const { signal, timeout } = call;
  const request = { path, json: withOptions(call, body), signal, timeout };
  const { bytes, mediaType } = await requestBytes(connectionOf(call), request);
  return generatedPart(bytes, 'audio', mediaType);
}

/** Makes a WAV file of mono samples of 16 bits, which nothing plays without a header. */
export function wavPart(samples: Uint8Array[], rate: number): Promise<MediaPart> {
  const blankHeader = new TextEncoder().encode('RIFF....WAVEfmt ....................data....');
  const file = joinBytes([blankHeader, ...samples]);
  const header = new DataView(file.buffer);
  header.setUint32(4, file.length - 8, true);
  header.setUint32(16, 16, true); // The size of the format's fields
  header.setUint16(20, 1, true); // Uncompressed
  header.setUint16(22, 1, true); // Channels
  header.setUint32(24, rate, true);
  header.setUint32(28, rate * 2, true); // Bytes a second
  header.setUint16(32, 2, true); // Bytes a sample
  header.setUint16(34, 16, true); // Bits a sample
  header.setUint32(40, file.length - blankHeader.length, true);
  return generatedPart(file, 'audio');
}

export function decodeSamples(call: SpeechCall, base64: string): Uint8Array {
  try {
    return fromBase64(base64);
  } catch {
    throw badOutput(call, 'sent audio that is not base64.');
  }
}

import type { GenerateVideosConfig } from '@google/genai';
import type { JsonObject } from '../../core/json.js';
import type { MediaPart } from '../../core/messages.js';
import { mediaUrl } from '../../providers/fit/history.js';
import { asObject, asObjects, asText } from '../../providers/wire.js';
import { dataOf } from '../parts.js';
import type { Attempt } from '../run.js';
import { connectionOf, geminiModel } from '../send.js';
import type { VideoJob } from '../types.js';

export type VideoCall = Attempt<{
  prompt?: string;
  image?: MediaPart;
  duration?: number;
  aspectRatio?: string;
  resolution?: string;
  job?: VideoJob;
}>;

/** With neither `url` nor `failure`, the job is still running. */
export interface JobState {
  progress?: number;
  url?: string;
  failure?: string;
}

interface VideoApi {
  start(call: VideoCall): { path: string; body: object };
  /** The field of the reply that names the job. */
  idField: string;
  /** What comes before the job's id in the path that tells its state. */
  statePath: string;
  read(reply: JsonObject, call: VideoCall): JobState;
}

export const videoApiOf = ({ kind }: VideoCall): VideoApi => (kind === 'gemini' ? gemini : xai);

const xai: VideoApi = {
  start: ({ model, request: { prompt, image, duration, aspectRatio, resolution } }) => ({
    path: '/videos/generations',
    body: {
      model,
      prompt,
      duration,
      resolution,
      aspect_ratio: aspectRatio,
      image: image && { url: mediaUrl(image) },
    },
  }),
  idField: 'request_id',
  statePath: '/videos/',
  read({ status, progress, video, error }) {
    const url = asText(asObject(video).url);
    if (status === 'failed' || status === 'expired') {
      return { failure: asText(asObject(error).message ?? error) || `Its status is ${status}.` };
    }
    if (url) return { url };
    if (status === 'done') return { failure: 'It gave no video, as when moderation withholds one.' };
    return typeof progress === 'number' ? { progress: progress / 100 } : {};
  },
};

const gemini: VideoApi = {
  start({ model, request: { prompt, image, duration, aspectRatio, resolution } }) {
    const firstFrame = image && { bytesBase64Encoded: dataOf(image), mimeType: image.mediaType };
    const parameters: GenerateVideosConfig = { durationSeconds: duration, aspectRatio, resolution };
    return {
      path: `/${geminiModel(model)}:predictLongRunning`,
      body: { instances: [{ prompt, image: firstFrame }], parameters },
    };
  },
  idField: 'name',
  statePath: '/',
  read({ done, error, response }, call) {
    if (!done) return {};
    const { generatedSamples, raiMediaFilteredReasons } = asObject(asObject(response).generateVideoResponse);
    const uri = asText(asObject(asObjects(generatedSamples)[0]?.video).uri);
    // The file needs the key, so behind a proxy it has to be fetched through that proxy.
    const ownFiles = /^https:\/\/generativelanguage\.googleapis\.com\/v\w+(?=\/files\/)/;
    if (uri) return { url: uri.replace(ownFiles, () => connectionOf(call).baseUrl) };
    const reasons = [asObject(error).message, raiMediaFilteredReasons].flat().map(asText).join(' ').trim();
    return { failure: reasons || 'It gave no video.' };
  },
};

import type { Interactions } from '@google/genai';
import type { JsonObject } from '../../core/json.js';
import type { MediaPart } from '../../core/messages.js';
import type { Usage } from '../../core/usage.js';
import { mediaUrl } from '../../providers/fit/history.js';
import { asObject, asObjects, asText } from '../../providers/wire.js';
import { dataOf } from '../parts.js';
import type { Attempt } from '../run.js';
import { connectionOf, usageOf } from '../send.js';
import type { VideoJob } from '../types.js';

export type VideoCall = Attempt<{
  prompt?: string;
  image?: MediaPart;
  duration?: number;
  aspectRatio?: string;
  resolution?: string;
  job?: VideoJob;
}>;

/** With no `url`, `data` or `failure`, the job is still running. */
export interface JobState {
  progress?: number;
  url?: string;
  /** The video itself, in base64. */
  data?: string;
  usage?: Partial<Usage>;
  failure?: string;
  /** A further poll, whose answer is the job's state. */
  next?: Poll;
}

export interface Poll {
  path: string;
  read: (reply: JsonObject) => JobState;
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

const withheld = 'It gave no video, as when moderation withholds one.';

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
    if (status === 'done') return { failure: withheld };
    return typeof progress === 'number' ? { progress: progress / 100 } : {};
  },
};

/** Gemini's video models answer only on its Interactions API. */
const gemini: VideoApi = {
  start({ model, request: { prompt = '', image, duration, aspectRatio, resolution } }) {
    const frames = image ? [{ type: 'image' as const, data: dataOf(image), mime_type: image.mediaType }] : [];
    const body: Interactions.CreateModelInteractionParamsNonStreaming = {
      model,
      background: true,
      input: [...frames, { type: 'text', text: prompt }],
      response_format: {
        type: 'video',
        duration: duration ? `${duration}s` : undefined,
        aspect_ratio: aspectRatio,
        resolution,
        // Google advises a file for videos over 4 MB.
        delivery: resolution === '1080p' || resolution === '4k' ? 'uri' : undefined,
      },
      // Without a task the model may take the image for a mere reference.
      generation_config: image && { video_config: { task: 'image_to_video' } },
    };
    return { path: '/interactions', body };
  },
  idField: 'id',
  statePath: '/interactions/',
  read(reply, call) {
    const status = asText(reply.status);
    if (['', 'queued', 'in_progress'].includes(status)) return {};
    const outputs = asObjects(reply.steps).filter((step) => step.type === 'model_output');
    const content = outputs.flatMap((step) => asObjects(step.content));
    const { data, uri } = content.findLast((each) => each.type === 'video') ?? {};
    const usage = usageOf(reply);
    if (data) return { data: asText(data), usage };
    if (uri) return geminiFile(asText(uri), connectionOf(call).baseUrl, usage);
    const errors = asObjects([reply.error, reply.errors, outputs.map((step) => step.error)].flat());
    const words = [...errors.map((error) => error.message), ...content.map((each) => each.text)];
    const reason = words.map(asText).filter(Boolean).join(' ');
    return { failure: reason || (status === 'completed' ? withheld : `Its status is ${status}.`) };
  },
};

/** A file of Gemini's own needs the key, so behind a proxy it has to be fetched through that proxy. */
function geminiFile(uri: string, baseUrl: string, usage: Partial<Usage>): JobState {
  const file = /^(?:https:\/\/generativelanguage\.googleapis\.com\/(?:v\w+\/)?)?(files\/[\w-]+)/.exec(
    uri,
  )?.[1];
  if (!file) return { url: uri, usage };
  // The job can end before its file is ready to download.
  const read: Poll['read'] = ({ state, error }) => {
    if (state === 'FAILED')
      return { failure: asText(asObject(error).message) || 'Its file could not be made.' };
    return state === 'PROCESSING' ? {} : { url: `${baseUrl}/${file}:download?alt=media`, usage };
  };
  return { next: { path: `/${file}`, read } };
}

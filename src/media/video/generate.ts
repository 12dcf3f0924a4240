import type { Client } from '../../client/client.js';
import { delay } from '../../core/async.js';
import { LlmError, type ErrorCode } from '../../core/errors.js';
import type { MediaInput } from '../../core/media.js';
import type { MediaPart } from '../../core/messages.js';
import type { Provider } from '../../core/provider.js';
import { download, isAtVendor } from '../download.js';
import { checkCount, checkText, invalid } from '../input.js';
import { generatedPart, readPart } from '../parts.js';
import { runMedia, type Answer } from '../run.js';
import { connectionOf } from '../send.js';
import type { MediaOptions, MediaResult, VideoJob } from '../types.js';
import { abandon, awaitJob, startJob, wasRefused, type Polling } from './job.js';
import type { VideoCall } from './vendors.js';

interface VideoOptions extends MediaOptions<GeneratedVideo> {
  /** Required, unless there is a `job`. */
  prompt?: string;
  /** The first frame. */
  image?: MediaInput;
  /** In seconds. */
  duration?: number;
  /** Such as `16:9`. */
  aspectRatio?: string;
  /** Such as `720p`. */
  resolution?: string;
  /** Picks up a job that was started earlier, and starts none. */
  job?: VideoJob;
  /** Milliseconds between two polls. 5 seconds by default. */
  pollInterval?: number;
  /** Milliseconds to wait for the job. 20 minutes by default. */
  maxWait?: number;
}

export interface GeneratedVideo extends MediaResult {
  video: MediaPart;
  job: VideoJob;
}

const downloadTries = 3;
/** Failures of a download that say nothing against the file itself. */
const hindrances: ErrorCode[] = ['network', 'limit', 'rate_limit'];

/** Starts a video job, waits for it and fetches the video. One call never pays for two jobs at a vendor. */
export async function generateVideo(client: Client, options: VideoOptions): Promise<GeneratedVideo> {
  const { job: earlier, aspectRatio, resolution } = options;
  const pollInterval = checkCount(options.pollInterval, 'pollInterval') ?? 5000;
  const maxWait = checkCount(options.maxWait, 'maxWait') ?? 1_200_000;
  const request = earlier
    ? { job: checkJob(earlier) }
    : {
        prompt: checkText(options.prompt, 'prompt'),
        image: options.image ? await readPart(options.image, 'image', 'image') : undefined,
        duration: checkCount(options.duration, 'duration'),
        aspectRatio,
        resolution,
      };

  /** Starts that made a job, or may have. Middleware that calls `next` again meets the same one. */
  const starts = new Map<Provider, Promise<VideoJob>>();
  function startOnce(call: VideoCall): Promise<VideoJob> {
    const start =
      starts.get(call.provider) ??
      startJob(call).catch((error: LlmError) => {
        if (wasRefused(error)) starts.delete(call.provider);
        throw error;
      });
    starts.set(call.provider, start);
    return start;
  }

  return runMedia<GeneratedVideo>(client, 'video', { ...options, model: earlier ?? options.model }, (run) =>
    run.ask(
      request,
      async (call: VideoCall) => {
        const job = call.request.job ?? (await startOnce(call));
        const onProgress = (progress?: number) => run.emit({ type: 'progress', job, progress });
        // The job is told at once, so that a page can store it before it is closed.
        onProgress();
        return finish(call, job, { pollInterval, maxWait, onProgress });
      },
      () => starts.size === 0,
    ),
  );
}

/** A stored job is outside data, and its id becomes a path. */
function checkJob({ provider, model, id }: VideoJob): VideoJob {
  if (provider && typeof id === 'string' && !/^\.*$|\//.test(id)) return { provider, model, id };
  throw invalid('job must be one that generateVideo gave, with its provider and id.');
}

async function finish(call: VideoCall, job: VideoJob, polling: Polling): Promise<Answer<GeneratedVideo>> {
  const leave = (error: LlmError) => Promise.reject(abandon(error, job));
  const { url, data, usage, failure } = await awaitJob(call, job, polling).catch(leave);
  if (data) return { video: await generatedPart(data, 'video').catch(leave), job, usage };
  if (url) return { video: await fetchVideo(call, url, polling.pollInterval).catch(leave), job, usage };
  throw new LlmError('provider', `Video job ${job.id} failed. ${failure}`);
}

async function fetchVideo(call: VideoCall, url: string, pause: number): Promise<MediaPart> {
  for (let tries = 1; ; tries++) {
    try {
      return await download(call, url, 'video');
    } catch (error) {
      if (!(error instanceof LlmError) || call.signal.aborted) throw error;
      if (error.retryable && tries < downloadTries) {
        await delay(pause, call.signal);
        continue;
      }
      // A file that needs no key will play from its address, even where CORS or its size stops a download.
      const isPlayable = hindrances.includes(error.code) && !isAtVendor(connectionOf(call), url);
      if (!isPlayable) throw error;
      call.warnings.push(`The video is given by its URL, which may expire: ${error.message}`);
      return { type: 'media', mediaType: 'video/mp4', url };
    }
  }
}

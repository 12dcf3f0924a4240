import { delay, follow } from '../../core/async.js';
import { LlmError } from '../../core/errors.js';
import { asObject, asText } from '../../providers/wire.js';
import { badOutput, postJson, send } from '../send.js';
import type { VideoJob } from '../types.js';
import { videoApiOf, type JobState, type Poll, type VideoCall } from './vendors.js';

export interface Polling {
  pollInterval: number;
  maxWait: number;
  onProgress: (progress?: number) => void;
}

/** A poll is a small request, and one that hangs should give way to the next. */
const pollPatience = 30_000;
/** A longer delay overflows a timer, which then fires at once. */
const longestTimer = 2 ** 31 - 1;

/** The job that an error of `generateVideo` left at the vendor, to be picked up again. */
export const abandonedJob = (error: unknown): VideoJob | undefined =>
  error instanceof LlmError ? (error as { job?: VideoJob }).job : undefined;

/** The error is not retryable, since the same request again would be a second job. */
export function abandon({ code, message, status, cause }: LlmError, job: VideoJob): LlmError {
  const advice = `Video job ${job.id} was left at ${job.provider}. Give abandonedJob(error) to generateVideo as job to pick it up.`;
  return Object.assign(new LlmError(code, `${message} ${advice}`, { status, cause, retryable: false }), {
    job,
  });
}

/** Whether a start surely made no job. Even a 5xx may come from a gateway whose request went through. */
export const wasRefused = ({ code }: LlmError): boolean =>
  ['rate_limit', 'quota', 'auth', 'invalid_request', 'context_length', 'unsupported'].includes(code);

export async function startJob(call: VideoCall): Promise<VideoJob> {
  const api = videoApiOf(call);
  const { path, body } = api.start(call);
  const reply = await postJson(call, path, body).catch((error: LlmError) => {
    if (wasRefused(error)) throw error;
    const message = `${error.message} The video job may have started all the same, so it was not asked for again.`;
    throw new LlmError(error.code, message, { status: error.status, cause: error.cause, retryable: false });
  });
  const id = asText(reply[api.idField]);
  if (!id) throw badOutput(call, 'named no video job.');
  return { provider: call.provider.id, model: call.model, id };
}

/** Polls until the job ends. Failures that may pass are sat out, within the same bound as the job. */
export async function awaitJob(call: VideoCall, job: VideoJob, polling: Polling): Promise<JobState> {
  const { pollInterval, maxWait, onProgress } = polling;
  const controller = new AbortController();
  const { signal } = controller;
  const unfollow = follow(controller, call.signal);
  const timer = setTimeout(() => controller.abort(), Math.min(maxWait, longestTimer));
  let trouble: LlmError | undefined;
  try {
    for (;;) {
      try {
        const state = await readState({ ...call, signal }, job);
        if (state.url || state.data || state.failure) return state;
        trouble = undefined;
        onProgress(state.progress);
      } catch (error) {
        if (!(error instanceof LlmError && error.retryable)) throw error;
        trouble = error;
      }
      await delay(Math.min(Math.max(pollInterval, trouble?.retryAfter ?? 0), longestTimer), signal);
    }
  } catch (error) {
    if (!signal.aborted || call.signal.aborted) throw error;
    const last = trouble ? ` The last poll failed: ${trouble.message}` : '';
    throw new LlmError('timeout', `The video was not ready after ${maxWait} ms (maxWait).${last}`);
  } finally {
    clearTimeout(timer);
    unfollow();
  }
}

async function readState(call: VideoCall, { id }: VideoJob): Promise<JobState> {
  const api = videoApiOf(call);
  const path = api.statePath + encodeURIComponent(id);
  const state = await poll(call, { path, read: (reply) => api.read(reply, call) });
  return state.next ? poll(call, state.next) : state;
}

async function poll(call: VideoCall, { path, read }: Poll): Promise<JobState> {
  let hasFailed = false;
  try {
    const reply = await send(call, {
      path,
      timeout: { connect: pollPatience, stall: pollPatience, ...call.timeout },
      // The job's own failure looks like a failed poll, but is final.
      toError(body) {
        const { failure } = read(asObject(body));
        hasFailed = !!failure;
        return failure ? new LlmError('provider', failure) : undefined;
      },
    });
    return read(reply);
  } catch (error) {
    if (hasFailed && error instanceof LlmError) return { failure: error.message };
    throw error;
  }
}

import { record, records, text } from '../json.js';
import { demand, demandKnownFields, demandMatch, demandOneOf, demandRange } from '../refusal.js';
import { serve, type Exchange } from '../server.js';
import { mp4 } from './files.js';
import { demandModel, demandText, json, type Answer, type MediaRequest, type Route } from './route.js';

export interface VideoSettings {
  /** How many polls find a job still running. 2 by default. */
  pendingPolls?: number;
  /** How a job ends. `done` by default. */
  outcome?: 'done' | 'failed' | 'filtered';
}

/** Video jobs. Their files are on a second server, so that a download crosses origins as it does for real. */
export function createVideos() {
  const jobs = new Map<string, { polls: number; isInline: boolean }>();
  const fileRequests: { url: string; headers: Record<string, string> }[] = [];
  const settings: Required<VideoSettings> = { pendingPolls: 2, outcome: 'done' };
  let fileHost: ReturnType<typeof serve> | undefined;

  function serveFile({ url, headers, response }: Exchange) {
    fileRequests.push({ url: url.href, headers });
    response.writeHead(200, { 'content-type': 'application/octet-stream' }).end(mp4());
    return true;
  }
  const fileUrl = async () => `${(await (fileHost ??= serve([{ handle: serveFile }], true))).url}/video.mp4`;

  function start(isInline = false): string {
    const id = `job-${jobs.size + 1}`;
    jobs.set(id, { polls: 0, isInline });
    return id;
  }

  /** `answer` gets the share that is done, which is 1 once the job has ended. */
  function poll({ path }: MediaRequest, answer: (progress: number) => Answer | Promise<Answer>) {
    const id = path.split('/').at(-1)!;
    const job = jobs.get(id);
    demand(job, `There is no job ${id}.`, { kind: 'not_found' });
    return () => answer(Math.min(++job.polls / (settings.pendingPolls + 1), 1));
  }

  async function xaiState(progress: number): Promise<Answer> {
    if (progress < 1) return json({ status: 'pending', progress: Math.floor(progress * 100) }, 202);
    if (settings.outcome === 'failed') {
      return json({ status: 'failed', error: { code: 'internal_error', message: 'The render failed.' } });
    }
    const isShown = settings.outcome === 'done';
    return json({
      status: 'done',
      video: { url: isShown ? await fileUrl() : '', respect_moderation: isShown },
    });
  }

  function geminiState({ path, url }: MediaRequest, progress: number): Answer {
    const id = path.split('/').at(-1)!;
    if (progress < 1) return json({ id, status: 'in_progress' });
    if (settings.outcome === 'failed') {
      return json({ id, status: 'failed', errors: [{ message: 'The render failed.' }] });
    }
    const file = jobs.get(id)?.isInline
      ? { data: mp4().toString('base64') }
      : { uri: url.replace(path, '/files/video:download?alt=media') };
    const content = settings.outcome === 'done' ? [{ type: 'video', mime_type: 'video/mp4', ...file }] : [];
    return json({
      id,
      status: 'completed',
      steps: [{ type: 'thought' }, { type: 'model_output', content }],
      usage: {
        total_input_tokens: 10,
        total_output_tokens: 500,
        total_thought_tokens: 20,
        total_tokens: 530,
      },
    });
  }

  const routes: Route[] = [
    {
      vendors: 'xai',
      line: /^POST \/videos\/generations$/,
      accept(request) {
        checkXai(request);
        return () => json({ request_id: start() });
      },
    },
    { vendors: 'xai', line: /^GET \/videos\/[^/]+$/, accept: (request) => poll(request, xaiState) },
    {
      vendors: 'gemini',
      line: /^POST \/interactions$/,
      accept(request) {
        checkGemini(request);
        const isInline = record(request.body.response_format).delivery !== 'uri';
        return () => json({ id: start(isInline), status: 'in_progress' });
      },
    },
    {
      vendors: 'gemini',
      line: /^GET \/interactions\/[^/]+$/,
      accept: (request) => poll(request, (progress) => geminiState(request, progress)),
    },
    { vendors: 'gemini', line: /^GET \/files\/[^/:]+$/, accept: () => () => json({ state: 'ACTIVE' }) },
    {
      vendors: 'gemini',
      line: /^GET \/files\/[^/]+:download$/,
      accept: () => async () => ({ status: 302, headers: { location: await fileUrl() } }),
    },
  ];

  return {
    routes,
    jobs,
    fileRequests,
    configure: (changes: VideoSettings) => void Object.assign(settings, changes),
    close: async () => (await fileHost)?.close(),
  };
}

function checkXai(request: MediaRequest) {
  const { body } = request;
  demandKnownFields(body, 'model prompt image duration aspect_ratio resolution user', 'body');
  demandModel(request, /^/);
  demandText(body.prompt, 4096, 'prompt');
  demandRange(body.duration, 1, 15, 'duration');
  demandOneOf(body.aspect_ratio, '1:1 16:9 9:16 4:3 3:4 3:2 2:3', 'aspect_ratio');
  demandOneOf(body.resolution, '480p 720p 1080p', 'resolution');
  if (body.image) demandMatch(record(body.image).url, /^(https?:|data:image\/)/, 'image.url');
}

function checkGemini({ body }: MediaRequest) {
  const { model, input, response_format: format } = body;
  demandKnownFields(
    body,
    'model input background store response_format generation_config previous_interaction_id',
    'body',
  );
  demand(text(model).startsWith('gemini-omni-'), `The model '${text(model)}' makes no video.`, {
    kind: 'not_found',
  });
  demand(body.background === true, 'The simulator makes videos only in the background.');
  demand(records(input).length, 'input: expected content.');
  for (const part of records(input)) {
    if (part.type === 'text') demandText(part.text, Infinity, 'input.text');
    else demand(part.type === 'image' && part.data && part.mime_type, 'input: expected bytes and a type.');
  }
  demandKnownFields(format, 'type duration aspect_ratio resolution delivery', 'response_format');
  demandMatch(format.type, /^video$/, 'response_format.type');
  if (format.duration) demandMatch(format.duration, /^([3-9]|1[0-5])s$/, 'duration');
  demandOneOf(format.aspect_ratio, '16:9 9:16', 'aspect_ratio');
  demandOneOf(format.resolution, '360p 720p 1080p 4k', 'resolution');
  demandOneOf(format.delivery, 'inline uri', 'delivery');
}

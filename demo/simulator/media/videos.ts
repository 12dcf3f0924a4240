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
  /** By id, the polls so far. */
  const jobs = new Map<string, number>();
  const fileRequests: { url: string; headers: Record<string, string> }[] = [];
  const settings: Required<VideoSettings> = { pendingPolls: 2, outcome: 'done' };
  let fileHost: ReturnType<typeof serve> | undefined;

  function serveFile({ url, headers, response }: Exchange) {
    fileRequests.push({ url: url.href, headers });
    response.writeHead(200, { 'content-type': 'application/octet-stream' }).end(mp4());
    return true;
  }
  const fileUrl = async () => `${(await (fileHost ??= serve([{ handle: serveFile }], true))).url}/video.mp4`;

  function start(): string {
    const id = `job-${jobs.size + 1}`;
    jobs.set(id, 0);
    return id;
  }

  /** `answer` gets the share that is done, which is 1 once the job has ended. */
  function poll({ path }: MediaRequest, answer: (progress: number) => Answer | Promise<Answer>) {
    const id = path.split('/').at(-1)!;
    const polls = jobs.get(id);
    demand(polls !== undefined, `There is no job ${id}.`, { kind: 'not_found' });
    return () => {
      jobs.set(id, polls + 1);
      return answer(Math.min((polls + 1) / (settings.pendingPolls + 1), 1));
    };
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
    const name = path.slice(1);
    if (progress < 1) return json({ name });
    const outcomes = {
      failed: { error: { code: 13, message: 'The render failed.' } },
      filtered: {
        response: { generateVideoResponse: { raiMediaFilteredReasons: ['Withheld by moderation.'] } },
      },
      done: {
        response: {
          generateVideoResponse: {
            generatedSamples: [{ video: { uri: url.replace(path, '/files/video:download?alt=media') } }],
          },
        },
      },
    };
    return json({ name, done: true, ...outcomes[settings.outcome] });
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
      line: /^POST \/models\/veo-[^/:]+:predictLongRunning$/,
      accept(request) {
        checkGemini(request);
        return () => json({ name: `${request.path.slice(1).split(':')[0]}/operations/${start()}` });
      },
    },
    {
      vendors: 'gemini',
      line: /^GET \/models\/[^/]+\/operations\/[^/]+$/,
      accept: (request) => poll(request, (progress) => geminiState(request, progress)),
    },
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
  const { parameters = {} } = body;
  const [instance] = records(body.instances);
  demandKnownFields(body, 'instances parameters', 'body');
  demandKnownFields(instance, 'prompt image', 'instances');
  demandText(instance.prompt, Infinity, 'prompt');
  const { bytesBase64Encoded, mimeType } = record(instance.image);
  demand(
    !instance.image || (text(bytesBase64Encoded) && text(mimeType)),
    'image: expected bytes and a type.',
  );
  demandKnownFields(
    parameters,
    'durationSeconds aspectRatio resolution negativePrompt personGeneration seed',
    'parameters',
  );
  demandRange(parameters.durationSeconds, 4, 8, 'durationSeconds');
  demandOneOf(parameters.aspectRatio, '16:9 9:16', 'aspectRatio');
  demandOneOf(parameters.resolution, '720p 1080p 4k', 'resolution');
}

import { parseLoosely, record, type Json } from '../json.js';
import { errorResponse } from '../errors.js';
import { demand, Refusal } from '../refusal.js';
import type { Exchange, Extension } from '../server.js';
import type { ScriptedError } from '../types.js';
import { isVendor, keyOf, vendors } from '../vendors.js';
import type { VoiceSimulator } from '../voice/index.js';
import { imageRoutes } from './images.js';
import { json, type Answer, type MediaRequest, type Route } from './route.js';
import { createSpeech } from './speech.js';
import { textRoutes } from './text.js';
import { transcriptRoutes } from './transcripts.js';
import { createVideos, type VideoSettings } from './videos.js';

export type { MediaRequest } from './route.js';
export { vectorFor } from './text.js';

/** What happens to one request in place of its usual answer. */
export interface MediaFault {
  error?: ScriptedError;
  /** The request takes effect, and the connection closes without an answer. */
  drop?: boolean;
  /** The request takes effect, and no answer ever comes. */
  stall?: boolean;
  /** Sent with status 200. */
  json?: unknown;
}

export interface MediaSimulator extends Extension {
  /** Every media request so far, refused ones too. */
  requests: MediaRequest[];
  /** The headers and address of each request that reached the file host, which is another origin. */
  fileRequests: { url: string; headers: Record<string, string> }[];
  /** How many video jobs were started. */
  readonly jobCount: number;
  /** Queues faults, one for each accepted request. `{}` lets one pass. */
  fault(...faults: MediaFault[]): void;
  /** The sockets of speech from OpenAI's Realtime API. With no reply queued, each reads its text as it is. */
  realtime: VoiceSimulator;
  /** From now on OpenAI refuses the models of its Speech API, as it does from 2027-01-06. */
  retireSpeechApi(): void;
  /** Sets how video jobs go from now on. */
  videos(settings: VideoSettings): void;
}

/** Images, speech, transcription, video, embeddings, moderation and rerank. With `apiKey`, only that key passes. */
export default function mediaSimulator({ apiKey }: { apiKey?: string } = {}): MediaSimulator {
  const requests: MediaRequest[] = [];
  const faults: MediaFault[] = [];
  const videos = createVideos();
  const speech = createSpeech();
  const routes = [...textRoutes, ...imageRoutes, ...speech.routes, ...transcriptRoutes, ...videos.routes];

  async function handle(exchange: Exchange): Promise<boolean> {
    const { vendor, url, headers, response } = exchange;
    const path = exchange.path.slice(isVendor(vendor) ? vendors[vendor].base.length : 0);
    const line = `${exchange.request.method} ${path}`;
    const matching = routes.filter(
      (each) => each.vendors.split(' ').includes(vendor) && each.line.test(line),
    );
    if (!matching.length) return false;
    const request: MediaRequest = { vendor, path, url: url.href, headers, body: await readBody(exchange) };
    const route = matching.find((each) => each.takes?.(request) ?? true);
    if (!route) return false;
    requests.push(request);

    let fault: MediaFault = {};
    let answer: Answer;
    try {
      checkKey(request, apiKey);
      checkEncoding(route, request, exchange);
      const respond = route.accept(request);
      fault = faults.shift() ?? {};
      answer = fault.error
        ? refuse(vendor, fault.error)
        : 'json' in fault
          ? json(fault.json)
          : await respond();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      request.refused = error.message;
      answer = refuse(vendor, { kind: 'invalid_request', message: error.message, ...error.details });
    }
    if (fault.drop) response.destroy();
    else if (!fault.stall) response.writeHead(answer.status ?? 200, answer.headers).end(answer.body);
    return true;
  }

  return {
    handle,
    upgrade: speech.upgrade,
    close: videos.close,
    realtime: speech.realtime,
    retireSpeechApi: speech.retireSpeechApi,
    requests,
    fileRequests: videos.fileRequests,
    get jobCount() {
      return videos.jobs.size;
    },
    fault: (...more) => void faults.push(...more),
    videos: videos.configure,
  };
}

/** JSON, or a form's fields. A name that ends in `[]` gives a list, and a file its name, type and bytes. */
async function readBody({ headers, body }: Exchange): Promise<Json> {
  const type = headers['content-type'] ?? '';
  if (!type.startsWith('multipart/form-data')) return record(parseLoosely(body.toString()));
  const form = await new Response(new Uint8Array(body), { headers: { 'content-type': type } }).formData();
  const fields: Json = {};
  for (const name of new Set(form.keys())) {
    const values = await Promise.all(
      form.getAll(name).map(async (value) => {
        if (typeof value === 'string') return value;
        return {
          name: value.name,
          type: value.type,
          data: Buffer.from(await value.arrayBuffer()).toString('base64'),
        };
      }),
    );
    fields[name.replace('[]', '')] = name.endsWith('[]') ? values : values.at(-1);
  }
  return fields;
}

function checkKey({ vendor, headers, url }: MediaRequest, apiKey?: string) {
  if (apiKey === undefined && isVendor(vendor) && !vendors[vendor].keyHeaders.length) return;
  const inHeader =
    vendor === 'elevenlabs' ? headers['xi-api-key'] : keyOf(isVendor(vendor) ? vendor : 'openai', headers);
  const key = inHeader ?? (vendor === 'gemini' && new URL(url).searchParams.get('key'));
  demand(key && (apiKey === undefined || key === apiKey), 'Incorrect API key provided.', { kind: 'auth' });
}

function checkEncoding({ isForm }: Route, { headers }: MediaRequest, { request }: Exchange) {
  const type = isForm ? 'multipart/form-data' : 'application/json';
  demand(
    request.method === 'GET' || headers['content-type']?.startsWith(type),
    `The content type must be ${type}.`,
  );
}

function refuse(vendor: string, error: ScriptedError): Answer {
  const speaker = {
    vendor: isVendor(vendor) ? vendor : 'openai',
    protocol: vendor === 'gemini' ? 'gemini' : 'chat',
  } as const;
  const { status, headers, body } = errorResponse(error, speaker);
  const { message, code } = record(body.error);
  // These two have shapes of their own, and a status of their own for an empty account.
  const own: Json = {
    cohere: { id: 'simulated', message },
    elevenlabs: { detail: { status: error.kind === 'quota' ? 'quota_exceeded' : code, message } },
  };
  const forQuota = error.kind === 'quota' && { cohere: 402, elevenlabs: 401 }[vendor];
  const answer = json(own[vendor] ?? body);
  return { ...answer, status: forQuota || status, headers: { ...answer.headers, ...headers } };
}

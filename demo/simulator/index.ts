import { EventEmitter, once } from 'node:events';
import { findRefusal } from './checks.js';
import { deliver, holdPoints } from './deliver.js';
import { Holds } from './holds.js';
import { parseLoosely, record } from './json.js';
import { PromptCache } from './prompt/cache.js';
import { countInput } from './prompt/tokens.js';
import { protocols, respond } from './respond.js';
import { scriptedReply } from './scripted.js';
import { serve, type Exchange, type Extension } from './server.js';
import type { CheckOptions, PromptOptions, ReceivedRequest, Script, ScriptedReply, Vendor } from './types.js';
import { isVendor, protocolAt, vendors } from './vendors.js';

export { vendorNames } from './vendors.js';
export type * from './types.js';
export type { Exchange, Extension, Upgrade } from './server.js';

export type Responder = (request: SimulatedRequest) => Script | Promise<Script>;

export interface SimulatorOptions extends CheckOptions {
  /** Answers whenever the queue is empty. The default is the demo's answer. */
  respond?: Responder;
  /** The wait before each delta, for scripts that set none. */
  paceMs?: number;
  /** Asked in order, before the chat endpoints. */
  extensions?: Extension[];
}

export interface SimulatedRequest extends ReceivedRequest {
  /** Resolves when the response is over, however it ended; `hungUp` is then final. */
  closed: Promise<void>;
  /** Resolves once the response is waiting at a hold. */
  held(): Promise<void>;
  release(): void;
}

export interface Simulator {
  url: string;
  /** Stands in for the vendor's real base URL. */
  baseUrl(this: void, vendor: Vendor): string;
  /** Every chat request so far, refused ones too. */
  requests: SimulatedRequest[];
  /** Queues replies, one for each request. */
  reply(this: void, ...scripts: (Script | Responder)[]): void;
  /** Replaces what answers when the queue is empty. */
  respond(this: void, responder: Script | Responder): void;
  /** Changes the limits, the counting or the caching from the next request on. */
  configure(this: void, options: PromptOptions): void;
  /** Resolves with `requests[index]` once it has arrived. */
  received(this: void, index?: number): Promise<SimulatedRequest>;
  /** Opens the next hold of the oldest response that has one, or else of a queued script. */
  release(this: void): void;
  close(this: void): Promise<void>;
}

/** Starts a server on loopback that answers as the vendors do, and refuses what they refuse. */
export async function startSimulator(initial: SimulatorOptions = {}): Promise<Simulator> {
  const options = { ...initial };
  const cache = new PromptCache();
  const requests: SimulatedRequest[] = [];
  const queue: (Script | Responder)[] = [];
  const allHolds: Holds[] = [];
  const pausedTexts: string[] = [];
  const arrivals = new EventEmitter().setMaxListeners(0);
  let fallback: Script | Responder = options.respond ?? scriptedReply;
  let earlyReleases = 0;

  async function handle({ request: incoming, response, url, vendor, path, headers, body: bytes }: Exchange) {
    if (incoming.method !== 'POST' || !isVendor(vendor)) return false;
    const protocol = protocolAt(vendor, path);
    if (!protocol) return false;

    const body = record(parseLoosely(bytes.toString()));
    const holds = new Holds();
    let dropped = false;
    const request: SimulatedRequest = {
      ...protocols[protocol].read(body, path),
      vendor,
      protocol,
      path: url.pathname + url.search,
      headers,
      body,
      bytes: bytes.length,
      inputTokens: countInput({ protocol, body }, options.bytesPerToken),
      hungUp: false,
      closed: new Promise((resolve) => {
        response.on('close', () => {
          request.hungUp = !response.writableEnded && !dropped;
          holds.end();
          resolve();
        });
      }),
      held: () => holds.held(),
      release: () => holds.release(),
    };
    const error = findRefusal(request, { ...options, pausedTexts });
    if (error) request.refused = error.message;
    requests.push(request);
    allHolds.push(holds);
    arrivals.emit('request');

    const next = error ? { error } : (queue.shift() ?? fallback);
    const script = expand(typeof next === 'function' ? await next(request) : next);
    if (script.stop === 'pause') pausedTexts.push([script.text ?? []].flat().join(''));
    holds.plan(holdPoints(script).length);
    for (; earlyReleases > 0 && holds.pending; earlyReleases--) holds.release();
    const faults = { paceMs: options.paceMs, ...script };
    const delivery = respond(script, request, () => cache.use(request, options));
    dropped = (await deliver(response, delivery, faults, holds)) === 'drop';
    if (dropped) response.socket?.destroySoon();
    return true;
  }

  const { url, close } = await serve([...(options.extensions ?? []), { handle }], options.cors ?? true);
  return {
    url,
    baseUrl: (vendor) => `${url}/${vendor}${vendors[vendor].base}`,
    requests,
    reply: (...scripts) => void queue.push(...scripts),
    respond: (responder) => void (fallback = responder),
    configure: (changes) => void Object.assign(options, changes),
    async received(index = 0) {
      for (;;) {
        if (requests[index]) return requests[index];
        await once(arrivals, 'request');
      }
    },
    release() {
      const waiting = allHolds.find((holds) => holds.pending);
      if (waiting) waiting.release();
      else if (queue.some((script) => typeof script === 'object' && script.hold !== undefined))
        earlyReleases++;
    },
    close,
  };
}

const expand = (script: Script): ScriptedReply => (typeof script === 'string' ? { text: script } : script);

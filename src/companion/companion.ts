import { runLayer } from '../client/middleware.js';
import { isObject } from '../core/json.js';
import { protocolVersion, versionHeader } from '../providers/companion/protocol.js';
import { addressOf, addressWarning } from './address.js';
import { createBodyMemory } from './body-memory.js';
import { createLeases } from './budget/leases.js';
import { checkLoadedAgents, checkPricesAtStart } from './budget/priced-models.js';
import type { Services, Visit } from './context.js';
import { createKeyring } from './keyring.js';
import { resolveLimits } from './limits.js';
import { noteFailure, writeLog } from './log.js';
import type { CompanionOptions, RequestLog } from './options.js';
import { addCorsHeaders, createOriginRule } from './origins.js';
import { errorResponse, Refusal, setupError } from './refusal.js';
import { checkPollInterval } from './replies/control.js';
import { createRouter } from './routes.js';
import { createSchemas } from './schemas.js';
import { Shutdown } from './shutdown.js';
import { guardStore } from './stores/guarded.js';
import { memoryStore } from './stores/memory.js';
import { createCalls } from './voice/calls.js';
import type { CompanionCalls } from './voice/types.js';
import { checkWindowsAtStart } from './window.js';

export interface Companion {
  /** A `waitUntil` on the request or on a further argument keeps a reply going after its reader has left. */
  fetch(this: void, request: Request, ...runtime: unknown[]): Promise<Response>;
  /** Refuses new turns and waits for those under way. After `timeout` milliseconds it cancels what is left. */
  drain(this: void, timeout?: number): Promise<void>;
  /** The records of voice calls. */
  calls: CompanionCalls;
  /** Rejects where there is a limit in money, and an agent that is loaded on demand has a model without a price. */
  ready?: Promise<void>;
}

/** The endpoint that stands between a public page and a vendor's key. */
export function createCompanion(options: CompanionOptions): Companion {
  const originRule = createOriginRule(options);
  const keyring = createKeyring(options.secret);
  const limits = resolveLimits(options.limits);
  checkPollInterval(options.pollInterval);
  if (!options.client?.agents?.size)
    throw setupError('The companion needs a client with agents: createClient({ providers, agents }).');
  checkWindowsAtStart(options.client);
  checkPricesAtStart({ options, limits });
  const ready = checkLoadedAgents({ options, limits });
  ready.catch(options.onError ?? console.error).catch(console.error);
  const store = options.store ?? memoryStore();
  const services: Services = {
    options,
    limits,
    keyring,
    schemas: createSchemas(limits),
    store: guardStore(store),
    leases: createLeases(guardStore(store)),
    calls: createCalls(store, { options, limits, keyring }),
    ready,
    liveReplies: new Map(),
    bodyMemory: createBodyMemory(limits),
    shutdown: new Shutdown(),
  };
  const findRoute = createRouter();
  const middleware = [options.httpMiddleware ?? []].flat().filter(Boolean);
  let hasWarned = false;

  async function dispatch(visit: Visit): Promise<Response> {
    const { request } = visit;
    const { route, id = '' } = findRoute(request) ?? {};
    if (!route) throw new Refusal(404, 'invalid_request', 'The companion has no such route. Check its URL.');
    if (route.isPublic) return route.handle(visit, id);
    const origin = request.headers.get('origin');
    // A browser names no origin in a GET to its own site. The token that such a route needs is bound to one.
    if (!originRule(origin) && (origin || request.method !== 'GET')) {
      const who = origin ? `The origin ${origin.slice(0, 200)}` : 'A request with no Origin header';
      throw new Refusal(403, 'auth', `${who} is not among the companion's origins.`);
    }
    if (request.headers.get(versionHeader) !== protocolVersion)
      throw new Refusal(
        410,
        'unsupported',
        'This page and its companion are of different versions. Reload the page.',
      );
    const warning = !hasWarned && addressWarning(visit);
    if (warning) {
      hasWarned = true;
      console.warn(`llm-elements: ${warning}`);
    }
    return route.handle(visit, id);
  }

  async function respond(visit: Visit): Promise<Response> {
    const refuse = (error: unknown) => {
      visit.report(error);
      return errorResponse(error, visit.entry);
    };
    try {
      visit.entry.address = visit.address = addressOf(visit.request, options);
      return await runLayer<Request, Response>(
        middleware,
        visit.request,
        (request) => dispatch({ ...visit, request }).catch(refuse),
        (response) => {
          if (!isObject(response)) throw new TypeError('An httpMiddleware must return a Response.');
          // The response is copied, since the headers of a redirect or of a fetched response cannot change.
          return new Response(response.body as BodyInit | null, response);
        },
      );
    } catch (error) {
      return refuse(error);
    }
  }

  async function handle(request: Request, runtime: unknown[]): Promise<Response> {
    const startedAt = Date.now();
    const { route } = findRoute(request) ?? {};
    const name = route ? `${route.method} ${route.path}` : 'unknown';
    const entry: RequestLog = {
      time: new Date(startedAt).toISOString(),
      route: name,
      status: 0,
      durationMs: 0,
    };
    const work: Promise<unknown>[] = [];
    const report = (error: unknown) => noteFailure(options, entry, error);
    const keepAlive = (more: Promise<unknown>) => void work.push(more.catch(report));
    const response = respond({ ...services, request, entry, report, keepAlive, digests: new Map() });

    const finished = response.then(async ({ status }) => {
      while (work.length) await work.shift();
      services.bodyMemory.release(entry);
      const isRoutine = route?.isPublic && status === 200;
      if (!isRoutine) await writeLog(options, { ...entry, status, durationMs: Date.now() - startedAt });
    });
    services.shutdown.hold(finished);
    [request, ...runtime].find(canWait)?.waitUntil(finished);
    return response;
  }

  return {
    calls: services.calls.records,
    ready,
    async fetch(request, ...runtime) {
      services.calls.takeOver();
      const isPreflight = request.method === 'OPTIONS' && originRule(request.headers.get('origin'));
      const response = isPreflight ? new Response(null, { status: 204 }) : await handle(request, runtime);
      addCorsHeaders(response, request, originRule);
      if (!response.headers.has('cache-control')) response.headers.set('cache-control', 'no-store');
      response.headers.set('x-content-type-options', 'nosniff');
      return response;
    },
    drain(timeout = 25_000) {
      services.calls.stop();
      return services.shutdown.drain(timeout);
    },
  };
}

const canWait = (value: unknown): value is { waitUntil(work: Promise<unknown>): void } =>
  isObject(value) && typeof value.waitUntil === 'function';

import type { Meta } from '../client/tool.js';
import type { Variables } from '../core/provider.js';
import type { BodyMemory } from './body-memory.js';
import type { Leases } from './budget/leases.js';
import type { Keyring } from './keyring.js';
import type { CompanionLimits } from './limits.js';
import type { CompanionOptions, RequestLog } from './options.js';
import type { LiveReply } from './replies/live-reply.js';
import type { Schemas } from './schemas.js';
import type { Shutdown } from './shutdown.js';
import type { CompanionStore } from './stores/store.js';
import type { Calls } from './voice/calls.js';

/** What all requests to one companion share. */
export interface Services {
  options: CompanionOptions;
  limits: CompanionLimits;
  keyring: Keyring;
  schemas: Schemas;
  /** Its failures are refusals. */
  store: CompanionStore;
  leases: Leases;
  calls: Calls;
  /** The replies that this process is writing, by their keys in the store. */
  liveReplies: Map<string, LiveReply>;
  bodyMemory: BodyMemory;
  shutdown: Shutdown;
  /** Rejects where an agent that is loaded on demand fails the checks at the start. */
  ready: Promise<void>;
}

/** One request. Only a route's handler takes all of it: any other function names the members that it needs. */
export interface Visit extends Services {
  request: Request;
  address?: string;
  /** Routes fill it in, and it is logged when the request and all that it began are over. */
  entry: RequestLog;
  /** The `digestOfText` of this request's long texts, as far as it is known. An attachment's name gives its own. */
  digests: Map<string, string>;
  /** Holds the runtime, the log entry and a drain until `work` settles. */
  keepAlive(this: void, work: Promise<unknown>): void;
  /** Notes a failure in the log and tells the owner. */
  report(this: void, error: unknown): void;
}

/** What a token says. */
export interface Caller {
  /** For logs and hooks. */
  id: string;
  /** For the store and for seals: short, plain, and never the same for a user and a visitor. */
  key: string;
  /** For a signed-in user: the `key` that the same browser has while nobody is signed in. */
  guestKey?: string;
  agent: string;
  meta?: Meta;
  variables?: Variables;
}

export interface Route {
  method: 'GET' | 'POST';
  /** The end of the path. It may have one `:id`. */
  path: string;
  /** Needs neither a listed origin nor the protocol's version. */
  isPublic?: boolean;
  handle(visit: Visit, id: string): Promise<Response>;
}

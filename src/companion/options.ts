import type { Client } from '../client/client.js';
import type { Prices } from '../client/cost/prices.js';
import type { Meta } from '../client/tool.js';
import type { MaybePromise } from '../core/async.js';
import type { ErrorCode } from '../core/errors.js';
import type { Variables } from '../core/provider.js';
import type { Usage } from '../core/usage.js';
import type { CompanionLimits } from './limits.js';
import type { CompanionStore } from './stores/store.js';
import type { CompanionVoiceOptions } from './voice/types.js';

export interface CompanionOptions {
  /** Its agents are all that a browser can reach. */
  client: Client;
  /** 32 random characters or more. In a list the first signs, and the rest are still accepted. */
  secret: string | undefined | readonly (string | undefined)[];
  /** The sites that may call: `https://shop.example`, `https://*.shop.example`, `http://localhost:*` or `*`. */
  origins?: readonly string[];
  /** Asked for each token. This is where a login or a bot check goes. Null refuses. */
  authorize?: (
    request: Request,
    context: { agent: string },
  ) => MaybePromise<CompanionUser | null | undefined>;
  /** Asks `authorize` at every request, so that a user who is signed out or revoked loses access at once. */
  authorizeEachRequest?: boolean;
  limits?: Partial<CompanionLimits>;
  /** As for `trackCost`. With a limit in money, every model that is called needs a price. */
  prices?: Prices;
  /** For calls. An agent takes them only if it has a `voice` setting of its own. */
  voice?: CompanionVoiceOptions;
  /** Memory by default. */
  store?: CompanionStore;
  /** Milliseconds, from 1 to 1,000, between a running reply's or tool's looks at the store for a stop. 500 by default. */
  pollInterval?: number;
  /** The caller's address. By default the socket's, where the server gives it as `request.ip`. */
  clientIp?: (request: Request) => string | null | undefined;
  /** Wraps every route, the first outermost. */
  httpMiddleware?: readonly HttpMiddleware[];
  /** Takes one entry a request. By default each is printed as a line of JSON. */
  log?: false | ((entry: RequestLog) => unknown);
  /** Hears of each model call that was charged to a budget. */
  onUsage?: (report: UsageReport) => unknown;
  /** Hears that 80% of `dailyCost` or of `dailyTokens` is spent: once a day for each, on one replica. */
  onBudgetWarning?: (warning: BudgetWarning) => unknown;
  /** Gets each failure whole, a vendor's words included. By default, faults in code are printed. */
  onError?: (error: unknown) => unknown;
}

export interface CompanionUser {
  /** Without it the caller is let in as an anonymous visitor. */
  id?: string | number;
  /** For middleware and server tools. It must survive JSON. The browser can neither read nor change it. */
  meta?: Meta;
  /** For the instructions. They win over the browser's. */
  variables?: Variables;
}

export type HttpMiddleware = (
  request: Request,
  next: (request?: Request) => Promise<Response>,
) => MaybePromise<Response>;

/** Holds nothing that a visitor or a model wrote. */
export interface RequestLog {
  time: string;
  /** Such as `POST chat`. */
  route: string;
  status: number;
  /** For `POST chat`, until the reply ended. */
  durationMs: number;
  address?: string;
  /** The id from `authorize`, or `anonymous:` and a code. */
  user?: string;
  agent?: string;
  provider?: string;
  model?: string;
  usage?: Usage;
  /** Of the calls whose model has a price. */
  cost?: number;
  error?: ErrorCode;
  /** The cause, where it cannot quote a conversation. */
  detail?: string;
}

export interface UsageReport {
  user: string;
  address?: string;
  agent: string;
  meta: Meta;
  /** As middleware gets it, with a code for the caller before it. */
  conversationId?: string;
  /** The same for every step and server tool of one turn, whose `runId` it is. For a voice call, the call's id. */
  turnId?: string;
  provider: string;
  model: string;
  usage: Usage;
  /** In the currency of `prices`, with the fees. Absent where the model has no price. */
  cost?: number;
  /** The vendor gave no count, as when a reply is stopped. */
  isEstimate: boolean;
}

export interface BudgetWarning {
  budget: 'dailyCost' | 'dailyTokens';
  /** The day in UTC, such as `2027-01-31`. */
  date: string;
  spent: number;
  limit: number;
}

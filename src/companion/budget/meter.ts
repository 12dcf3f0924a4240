import { createClient, type Client } from '../../client/client.js';
import {
  handlersOf,
  isTextCall,
  runLayer,
  type ProviderResult,
  type Middleware,
  type ProviderContext,
  type TextCallContext,
} from '../../client/middleware.js';
import { LlmError } from '../../core/errors.js';
import { sumUsage } from '../../core/usage.js';
import type { Caller, Visit } from '../context.js';
import type { UsageReport } from '../options.js';
import { Refusal } from '../refusal.js';
import type { Outcome } from './bill.js';
import { accountOf } from './counters.js';
import { priceOfCall } from './priced-models.js';
import { reserve } from './reserve.js';
import { warnIfNearlySpent } from './warning.js';
import { watchMedia } from './watch-media.js';
import { watchText } from './watch-text.js';

export interface Meter {
  /** The owner's client, with every model call charged to the caller: retries, fallbacks and sub-agents too. */
  client: Client;
  /** Resolves once the calls so far are charged. A stopped run ends before its call does. */
  settled(): Promise<unknown>;
}

export type MeterNeeds = Pick<
  Visit,
  'options' | 'store' | 'leases' | 'limits' | 'address' | 'entry' | 'keepAlive' | 'digests' | 'report'
>;

/** The turn that the calls serve, whatever runs of their own its tools begin. */
export type Turn = Pick<UsageReport, 'conversationId' | 'turnId'>;

type Layer = NonNullable<Middleware['provider']>;

/** `onCall` hears of each text call that the budgets let through. */
export function createMeter(
  needs: MeterNeeds,
  caller: Caller,
  turn: Turn,
  onCall?: (call: TextCallContext) => void,
): Meter {
  const { options, limits, address, entry, keepAlive } = needs;
  const account = accountOf(needs, caller);
  const calls: Promise<unknown>[] = [];

  const charge: Layer = async (context, next) => {
    const { provider, model, method } = context;
    // A call's model is known once its pass is minted, and its price is asked for then.
    const rates = method === 'voice' ? undefined : priceOfCall(needs, provider.id, model, method);
    const watch = isTextCall(context)
      ? await watchText(account, context, rates)
      : await watchMedia(limits, context, rates);
    const settle = await reserve(account, watch, rates).catch((refusal: unknown) => {
      // Leases that lapsed may have spent the day, and then no call ends that would tell the owner.
      if (refusal instanceof Refusal && refusal.code === 'quota') keepAlive(warnIfNearlySpent(needs));
      throw refusal;
    });
    Object.assign(entry, { provider: provider.id, model });
    let outcome: Outcome | undefined;
    // A call that was stopped while it waited for the store never reaches the vendor.
    const wasStopped = context.signal.aborted;
    try {
      if (isTextCall(watch.call)) onCall?.(watch.call);
      const result = await next(watch.call);
      if (typeof result !== 'string' && !result.cached) outcome = watch.answered(result);
      return result;
    } catch (error) {
      if (watch.hasBegun() || !(wasStopped || wasTurnedAway(error))) outcome = watch.cut();
      throw error;
    } finally {
      await Promise.all([settle(outcome), watch.finish?.()]);
      if (outcome && method !== 'voice') tell(context, outcome, rates !== undefined);
    }
  };

  function tell(
    { provider, model, meta }: ProviderContext,
    { bill, isEstimate }: Outcome,
    hasPrice: boolean,
  ): void {
    const { usage } = bill;
    const cost = hasPrice ? bill.cost : undefined;
    entry.usage = sumUsage(entry.usage, usage);
    if (cost !== undefined) entry.cost = (entry.cost ?? 0) + cost;
    const who = { user: caller.id, address, agent: caller.agent, meta, ...turn };
    const report: UsageReport = { ...who, provider: provider.id, model, usage, cost, isEstimate };
    keepAlive((async () => options.onUsage?.(report))());
    keepAlive(warnIfNearlySpent(needs));
  }

  const tracked: Layer = (context, next) => {
    const call = Promise.resolve(charge(context, next));
    const over = call.then(
      () => {},
      () => {},
    );
    calls.push(over);
    keepAlive(over);
    return call;
  };

  const own = options.client.options;
  return {
    client: createClient({ ...own, cache: around(own.cache, tracked) }),
    settled: () => Promise.all(calls),
  };
}

/** The cache's place is inside all middleware, an agent's too, so there the meter sees the model that is really called. */
function around(cache: Middleware | undefined, meter: Layer): Middleware {
  return {
    name: 'budget',
    agent: cache?.agent?.bind(cache),
    provider(context, next) {
      const isCacheable = cache?.methods?.includes(context.method) ?? true;
      const layers = [{ provider: meter }, isCacheable ? cache : undefined];
      const handlers = handlersOf<ProviderContext, ProviderResult>(layers, 'provider');
      return runLayer(handlers, context, next, (value) => value as ProviderResult);
    },
  };
}

/** A vendor bills nothing for a request that it refused or never got. */
const wasTurnedAway = (error: unknown) =>
  error instanceof LlmError &&
  (!!error.status || !['aborted', 'timeout', 'truncated', 'limit'].includes(error.code));

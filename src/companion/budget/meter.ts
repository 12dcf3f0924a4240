import { createClient, type Client } from '../../client/client.js';
import {
  isTextCall,
  type MediaCallContext,
  type Middleware,
  type TextCallContext,
} from '../../client/middleware.js';
import { LlmError } from '../../core/errors.js';
import { sumUsage, type Usage } from '../../core/usage.js';
import type { Caller, Visit } from '../context.js';
import { accountOf } from './counters.js';
import { estimateInput, estimateText, type Estimate } from './estimate.js';
import { reserveTokens } from './tokens.js';

/** Reasoning can be billed and never shown, so a reply that was cut is charged for its time too. */
const hiddenTokensPerSecond = 100;

export interface Meter {
  /** The owner's client, with every model call charged to the caller: retries, fallbacks and sub-agents too. */
  client: Client;
  /** Resolves once the calls so far are charged. A stopped run ends before its call does. */
  settled(): Promise<unknown>;
}

export type MeterNeeds = Pick<
  Visit,
  'options' | 'store' | 'leases' | 'limits' | 'address' | 'entry' | 'keepAlive' | 'report'
>;

/** `onCall` hears of each text call that the budgets let through. */
export function createMeter(
  needs: MeterNeeds,
  caller: Caller,
  onCall?: (call: TextCallContext) => void,
): Meter {
  const { options, limits, address, entry, keepAlive } = needs;
  const account = accountOf(needs, caller);
  const calls: Promise<unknown>[] = [];

  const charge: NonNullable<Middleware['provider']> = async (context, next) => {
    const { provider, model, meta } = context;
    const cost = isTextCall(context)
      ? watchText(context, limits.maxOutputTokens)
      : priceMedia(context, limits.mediaCallTokens);
    const { input } = cost;
    const settle = await reserveTokens(account, input, cost.maxTokens);
    Object.assign(entry, { provider: provider.id, model });
    let usage: Usage | undefined;
    let isEstimate = false;
    let doubt = 0;
    try {
      if (cost.call) onCall?.(cost.call);
      const result = await next(cost.call);
      if (typeof result === 'string' || result.cached) return result;
      isEstimate = !result.usage?.totalTokens;
      usage = isEstimate ? cost.estimate(false) : result.usage;
      return result;
    } catch (error) {
      isEstimate = true;
      if (cost.hasOutput?.() || !wasTurnedAway(error)) {
        usage = cost.estimate(true);
        // Without this doubt, dense text and an early stop would buy more than they are charged.
        doubt = input.most - input.likely;
      }
      throw error;
    } finally {
      await settle(usage?.totalTokens ?? 0, doubt);
      if (usage) {
        entry.usage = sumUsage(entry.usage, usage);
        const who = { user: caller.id, address, agent: caller.agent, meta };
        const report = { ...who, provider: provider.id, model, usage, isEstimate };
        keepAlive((async () => options.onUsage?.(report))());
      }
    }
  };

  const meter: Middleware = {
    name: 'budget',
    provider(context, next) {
      const call = Promise.resolve(charge(context, next));
      const over = call.then(
        () => {},
        () => {},
      );
      calls.push(over);
      keepAlive(over);
      return call;
    },
  };
  const own = options.client.options;
  return {
    client: createClient({ ...own, middleware: [...(own.middleware ?? []), meter] }),
    settled: () => Promise.all(calls),
  };
}

interface Cost {
  /** A text call, as it must be made. */
  call?: TextCallContext;
  input: Estimate;
  maxTokens: number;
  hasOutput?(): boolean;
  /** The charge where the vendor gives no count. */
  estimate(wasCut: boolean): Usage | undefined;
}

function priceMedia({ method, request }: MediaCallContext, flatPrice: number): Cost {
  const nothing = { likely: 0, most: 0 };
  // Calls have limits of their own.
  if (method === 'voice') return { input: nothing, maxTokens: 0, estimate: () => undefined };
  if (method !== 'embed' && method !== 'rerank' && method !== 'moderate')
    return { input: nothing, maxTokens: flatPrice, estimate: () => sumUsage({ outputTokens: flatPrice }) };
  // The base64 of a picture is not read as text.
  const input = estimateText(
    JSON.stringify(request, (key, value: unknown) => (key === 'data' ? undefined : value)),
  );
  return { input, maxTokens: 0, estimate: () => sumUsage({ inputTokens: input.likely }) };
}

/** Caps a call's output, and keeps what is needed to charge for it where the vendor gives no count. */
function watchText(context: TextCallContext, ceiling: number): Cost {
  const maxTokens = Math.min(context.request.maxTokens ?? ceiling, ceiling);
  const input = estimateInput(context.request);
  const startedAt = Date.now();
  let output = '';
  const call: TextCallContext = {
    ...context,
    request: { ...context.request, maxTokens },
    emit(event) {
      if ('delta' in event) output += event.delta;
      context.emit(event);
    },
  };
  return {
    call,
    input,
    maxTokens,
    hasOutput: () => !!output,
    estimate(wasCut: boolean): Usage {
      const hidden = wasCut ? Math.ceil(((Date.now() - startedAt) / 1000) * hiddenTokensPerSecond) : 0;
      const outputTokens = Math.min(maxTokens, Math.max(hidden, estimateText(output).likely));
      return sumUsage({ inputTokens: input.likely, outputTokens });
    },
  };
}

/** A vendor bills nothing for a request that it refused or never got. */
const wasTurnedAway = (error: unknown) =>
  error instanceof LlmError &&
  (!!error.status || !['aborted', 'timeout', 'truncated', 'limit'].includes(error.code));

import { callProvider } from '../client/call-provider.js';
import type { Client } from '../client/client.js';
import type { MediaCallContext, Target } from '../client/middleware.js';
import { baseContext, createScope } from '../client/scope.js';
import { abortable, follow } from '../core/async.js';
import { LlmError } from '../core/errors.js';
import { isObject, type JsonObject } from '../core/json.js';
import type { CallOptions } from '../core/provider.js';
import { sumUsage, type Usage } from '../core/usage.js';
import { chooseTarget, requireModality } from './target.js';
import type { Happening, MediaOptions, MediaResult, Modality } from './types.js';

/** One attempt at a vendor, as middleware has left it. */
export interface Attempt<Request> extends Target, CallOptions {
  /** Plain JSON, with any file as a `MediaPart`. */
  request: Request & Pick<MediaOptions, 'providerOptions'>;
  /** The connection's kind. */
  kind: string;
  warnings: string[];
}

/** A result, less what is the same for every modality. */
export type Answer<Result> = Omit<Result, keyof MediaResult> & { usage?: Partial<Usage> };

/** One call of a media function. */
export interface MediaRun<Result> extends Target {
  /** Goes through retries, provider middleware and the cache to `attempt`. */
  ask<Request extends JsonObject>(
    request: Request,
    attempt: (attempt: Attempt<Request>) => Promise<Answer<Result>>,
    canRetry?: () => boolean,
  ): Promise<Result>;
  /** The result where there is nothing to ask. */
  answer(answer: Answer<Result>): Result;
  emit(happening: Happening<Result>): void;
}

const textModalities: Modality[] = ['audioToText', 'imageToText', 'videoToText'];

export async function runMedia<Result extends MediaResult>(
  client: Client,
  method: Modality,
  options: MediaOptions<Result> & { cache?: boolean },
  work: (run: MediaRun<Result>) => Promise<Result>,
): Promise<Result> {
  const { meta, providerOptions, on, cache = true } = options;
  const target = chooseTarget(client, method, options.model);
  const controller = new AbortController();
  const scope = createScope(client, { meta }, controller.signal);

  function emit(happening: Happening<Result>) {
    try {
      on?.({ ...happening, method, runId: scope.runId, provider: target.provider.id, model: target.model });
    } catch (error) {
      // A listener's fault must not lose a result that was paid for.
      (globalThis.reportError ?? console.error)(error);
    }
  }

  /** Middleware may answer with only the fields that matter to it, or with the text of a text result. */
  function settle(value: unknown, { provider, model }: Target): Result {
    const fields = typeof value === 'string' && textModalities.includes(method) ? { text: value } : value;
    if (!isObject(fields)) {
      throw new LlmError('invalid_request', `A middleware gave no result for ${method}. Return next().`);
    }
    const usage = sumUsage(fields.usage as Partial<Usage> | undefined);
    return { provider: provider.id, model, warnings: [], ...withoutGaps(fields), usage } as unknown as Result;
  }

  const ask: MediaRun<Result>['ask'] = (request, attempt, canRetry) =>
    callProvider<MediaCallContext, Result>(
      scope,
      {
        ...baseContext(scope),
        ...target,
        method,
        cache,
        request: withoutGaps({ ...request, providerOptions }),
      },
      async ({ provider, model, signal, request: final }) => {
        // Middleware may have chosen another provider.
        requireModality(client, provider, method);
        const kind = provider.connection?.kind ?? '';
        const warnings: string[] = [];
        const { timeout } = client;
        const call = { provider, model, kind, signal, timeout, warnings, request: final as typeof request };
        return settle({ ...(await attempt(call)), warnings }, call);
      },
      canRetry,
      settle,
    );

  const unfollow = follow(controller, options.signal);
  emit({ type: 'started' });
  try {
    const pending = work({ ...target, ask, emit, answer: (answer) => settle(answer, target) });
    // Middleware may ignore the signal. A video's own error is waited for, since it names the job.
    const result = await (method === 'video' ? pending : abortable(pending, controller.signal));
    emit({ type: 'completed', result });
    return result;
  } catch (error) {
    // Other batches of the same call are of no use now.
    controller.abort();
    emit({ type: 'failed', error });
    throw error;
  } finally {
    unfollow();
  }
}

const withoutGaps = (fields: JsonObject): JsonObject =>
  Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));

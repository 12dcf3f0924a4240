import { abortable, follow } from '../../core/async.js';
import { LlmError, messageOf, throwIfAborted } from '../../core/errors.js';
import type { CallOptions, Provider, ProviderRequest } from '../../core/provider.js';
import { createEventWriter } from './event-writer.js';

/** Yields an answer's text, in pieces of any length. */
export type TextGenerator = (request: ProviderRequest, options: CallOptions) => AsyncIterable<string>;

const settingNames = [
  'instructions',
  'schema',
  'temperature',
  'maxTokens',
  'reasoning',
  'providerOptions',
] as const;

/** A provider from a function that yields text. It warns of tools, and of each setting that the function never read. */
export function textProvider(
  generate: TextGenerator,
  { id = 'text', model = '' }: { id?: string; model?: string } = {},
): Provider {
  if (typeof generate !== 'function') throw misuse('textProvider() takes an async generator function.');
  return {
    id,
    model,
    async *stream(request, options) {
      const writer = createEventWriter(request);
      const { watched, unread } = watchSettings(request, id);
      // The message begins with its first text, so a failure before that can be retried.
      for await (const text of readPieces(generate, watched, options)) {
        writer.text(text);
        yield* writer.take();
      }
      const warnings = [...unread].map(
        (name) => `${id} does not read ${name}, so that setting had no effect.`,
      );
      const tools = [...(request.tools ?? []), ...(request.providerTools ?? [])].map((tool) => tool.name);
      if (tools.length > 0) warnings.push(`${id} gives only text, so it cannot call ${tools.join(', ')}.`);
      writer.complete({ warnings });
      yield* writer.take();
    },
  };
}

/** A copy of the request, and the names of the settings that it has and that nobody has read from that copy. */
function watchSettings(request: ProviderRequest, id: string) {
  const watched = { ...request };
  const unread = new Set<string>();
  for (const name of settingNames) {
    let value: unknown = request[name];
    const isGiven = name === 'providerOptions' ? request[name]?.[id] !== undefined : value !== undefined;
    if (!isGiven || value === '') continue;
    unread.add(name);
    Object.defineProperty(watched, name, {
      get() {
        unread.delete(name);
        return value;
      },
      set(changed: unknown) {
        value = changed;
      },
    });
  }
  return { watched, unread };
}

/** Ends at an abort even where `generate` ignores its signal, which also aborts when the reader leaves early. */
async function* readPieces(
  generate: TextGenerator,
  request: ProviderRequest,
  options: CallOptions,
): AsyncGenerator<string> {
  throwIfAborted(options.signal);
  const controller = new AbortController();
  const { signal } = controller;
  const unfollow = follow(controller, options.signal);
  /** Absent before the function has begun and after it has ended. */
  let running: AsyncIterator<unknown> | undefined;
  try {
    running = iteratorOf(generate(request, { ...options, signal }));
    for (;;) {
      const { done, value } = await abortable(running.next(), signal);
      if (done) break;
      if (typeof value !== 'string')
        throw misuse(
          `The function of textProvider() must yield strings, but yielded a value of type ${typeof value}.`,
        );
      yield value;
    }
    running = undefined;
  } catch (cause) {
    throwIfAborted(signal);
    throw cause instanceof LlmError ? cause : new LlmError('provider', messageOf(cause), { cause });
  } finally {
    unfollow();
    if (running) controller.abort();
    // Nothing waits for the function to end, since it may be stuck.
    void Promise.resolve(running?.return?.()).catch(() => {});
  }
}

function iteratorOf(pieces: AsyncIterable<string>): AsyncIterator<unknown> {
  if (typeof pieces?.[Symbol.asyncIterator] === 'function') return pieces[Symbol.asyncIterator]();
  throw misuse('The function of textProvider() must yield its text. Write it as `async function*`.');
}

const misuse = (message: string) => new LlmError('invalid_request', message);

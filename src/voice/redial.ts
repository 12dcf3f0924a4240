import { abortable, delay } from '../core/async.js';
import { LlmError, throwIfAborted } from '../core/errors.js';
import type { CallAudio } from './audio/types.js';
import { holdConnection, type Connection } from './connection.js';
import type { Dialect, DialectEvent } from './dialect.js';
import type { Line } from './lines/line.js';
import type { VoiceCallOptions } from './types.js';
import type { VoiceGrant } from './wire.js';

/** A connection that lasted this many milliseconds was sound, so the next drop is counted afresh. */
const soundAfter = 10_000;

interface Host {
  signal: AbortSignal;
  audio: CallAudio;
  onGrant(grant: VoiceGrant): void;
  onReady(connection: Connection): void;
  onEvent(event: DialectEvent): void;
  onDrop(): void;
}

/** Connects, and again after each drop. Resolves when the vendor hangs up. */
export async function stayConnected(line: Line, options: VoiceCallOptions, host: Host): Promise<void> {
  const { signal, audio } = host;
  const { dialects, conversation, maxReconnects = 3 } = options;
  const find = (kind: string) => findDialect(dialects, kind);
  let id: string | undefined;
  let handle: string | undefined;
  let hasBegun = false;

  for (let failures = 0; ;) {
    let readyAt = Infinity;
    let isExpiring = false;
    let cause: string | undefined;
    let wait = 0;
    try {
      const grant = await line.open({ id, resume: handle, conversationId: conversation?.id }, signal, find);
      throwIfAborted(signal);
      id = grant.id;
      host.onGrant(grant);
      const { code, reason } = await holdConnection(
        await abortable(find(grant.pass.kind), signal),
        grant.pass,
        {
          signal,
          audio,
          relay: line.relay && ((offer) => line.relay!(grant.id, offer, signal)),
          onReady(connection) {
            hasBegun = true;
            readyAt = Date.now();
            host.onReady(connection);
          },
          onEvent(event) {
            if (event.type === 'resumable') handle = event.handle;
            isExpiring ||= event.type === 'expiring';
            host.onEvent(event);
          },
        },
      );
      if (code === 1000 && !isExpiring) return;
      cause = reason;
    } catch (error) {
      if (signal.aborted || !hasBegun || !(error instanceof LlmError)) throw error;
      // The vendor may have forgotten the session, and then the transcript must stand in for it.
      const mayBeForgotten = handle !== undefined && (failures > 1 || !error.retryable);
      if (mayBeForgotten) handle = undefined;
      else if (!error.retryable) throw error;
      cause = error.message;
      wait = error.retryAfter ?? 0;
    }
    host.onDrop();
    if (Date.now() - readyAt > soundAfter) failures = 0;
    if (failures >= maxReconnects || wait > soundAfter) {
      throw new LlmError('network', `The call's connection was lost. ${cause ?? ''}`.trim());
    }
    const backOff = 1000 * failures ** 2;
    failures++;
    await delay(Math.max(wait, backOff), signal);
  }
}

async function findDialect(dialects: VoiceCallOptions['dialects'], kind: string): Promise<Dialect> {
  for (const entry of dialects) {
    const dialect = typeof entry === 'function' ? await entry(kind) : entry.kind === kind && entry;
    if (dialect) return dialect;
  }
  throw new LlmError(
    'unsupported',
    `No dialect in dialects serves "${kind}". Calls work with openai, xai, gemini and elevenlabs.`,
  );
}

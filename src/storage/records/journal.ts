import type { BaseContext } from '../../client/middleware.js';
import { fromBase64 } from '../../core/bytes.js';
import { sumUsage } from '../../core/usage.js';
import { key, type Database } from '../database/database.js';
import { createContent, type Content } from './content.js';
import type { Presence } from './presence.js';
import { isActive, prune, putRun, type Entry, type Retention, type Tables } from './tables.js';
import type { RecordedError, RunSummary, ToolCallRecord } from './types.js';

export interface Desk {
  database: Database<Tables>;
  presence: Presence;
  retention: Retention;
  keepsContent: boolean;
  /** Runs a job after all earlier ones, and reports its failure. */
  later(job: () => unknown): void;
}

let sequence = 0;

/**
 * One run, for as long as any of its layers is open. Media functions, voice calls and a companion have no layer
 * around the whole, so a retry, a batch, a step or a tool call may open another journal, which adds to the same record.
 */
export class Journal {
  readonly content: Content;
  readonly summary: Pick<RunSummary, 'id' | 'kind' | 'state' | 'startedAt' | 'sequence'> &
    Partial<RunSummary>;
  /** The layers that have not ended. */
  open = 0;
  /** The steps so far, and the newest. */
  steps = 0;
  step?: Extract<Entry, { type: 'step' }>;
  /** Of the calls that have run since the newest step. */
  readonly ranCalls = new Set<string>();
  readonly providerCalls: ToolCallRecord[] = [];
  readonly #desk: Desk;
  readonly #places = new WeakMap<Entry, string>();
  /** Each is counted once when it begins, and once when it ends. */
  readonly #counted = new WeakMap<Entry, 'begun' | 'ended'>();
  readonly #changed = new Set<Entry>();
  #isQueued = false;
  #isStored = false;

  constructor(desk: Desk, context: BaseContext, kind: RunSummary['kind']) {
    const { runId, agent, meta } = context;
    // Media functions, which have no builder, name their conversation in `meta`.
    const idInMeta = typeof meta.conversationId === 'string' ? meta.conversationId : undefined;
    const conversationId = context.conversationId ?? idInMeta;
    this.#desk = desk;
    this.content = createContent(runId, desk.keepsContent);
    this.summary = { id: runId, kind, agent, state: 'pending', startedAt: Date.now(), sequence: sequence++ };
    if (conversationId !== undefined) this.summary.conversationId = conversationId;
    desk.later(() => desk.presence.enter());
  }

  /** Notes a change. Those that come while a write waits go with it, so a slow disk builds no backlog. */
  save(entry?: Entry): void {
    if (entry) {
      if (!this.#places.has(entry))
        this.#places.set(entry, key(this.summary.id, this.summary.startedAt, sequence++));
      if (this.summary.state === 'pending') this.summary.state = 'processing';
      this.#changed.add(entry);
    }
    this.summary.durationMs = Date.now() - this.summary.startedAt;
    if (this.#isQueued) return;
    this.#isQueued = true;
    this.#desk.later(() => this.#write());
  }

  /** The layer that opened the run says how it went. The stop that follows a failure does not hide it. */
  conclude(error?: RecordedError): void {
    if (error?.code !== 'aborted' || !this.summary.error) this.summary.error = error;
  }

  close(): void {
    const { database, presence, retention } = this.#desk;
    this.summary.state = 'completed';
    this.save();
    this.#desk.later(() => presence.leave());
    this.#desk.later(async () => {
      const ids = await database.transact('readwrite', (tables) => prune(tables, retention));
      for (const id of ids) database.announce(id);
    });
  }

  async #write(): Promise<void> {
    this.#isQueued = false;
    const { database, presence } = this.#desk;
    const own = { ...this.summary };
    const entries = [...this.#changed].map((entry) => ({ entry, copy: structuredClone(entry) }));
    const begun = entries.filter(({ entry }) => !this.#counted.has(entry)).map(({ copy }) => copy.type);
    const ended = entries.flatMap(({ entry, copy }) =>
      isActive(copy) || this.#counted.get(entry) === 'ended' ? [] : copy,
    );
    const usage = ended.flatMap((entry) => (entry.type === 'step' && !entry.cached ? entry.usage : []));
    const bytes = JSON.stringify(ended).length;
    this.#changed.clear();

    try {
      await database.transact('readwrite', async (tables) => {
        const old = await tables.get('runs', key(own.id));
        // It was deleted while it ran, and stays so.
        if (!old && this.#isStored) return;
        const { kind, startedAt, sequence, prompt } = old ?? own;
        const error = errorOfRun(own, old);
        const run: RunSummary = {
          ...own,
          agent: old?.agent ?? own.agent,
          conversationId: old?.conversationId ?? own.conversationId,
          stopReason: own.stopReason ?? old?.stopReason,
          kind,
          startedAt,
          sequence,
          prompt,
          error,
          state: error && !isActive(own) ? 'failed' : own.state,
          durationMs: own.startedAt + (own.durationMs ?? 0) - startedAt,
          usage: sumUsage(old?.usage, ...usage),
          stepCount: (old?.stepCount ?? 0) + begun.filter((type) => type === 'step').length,
          toolCallCount: (old?.toolCallCount ?? 0) + begun.filter((type) => type !== 'step').length,
          bytes: (old?.bytes ?? 0) + bytes,
        };
        await Promise.all([
          putRun(tables, run, old, presence.writer),
          ...entries.map(({ entry, copy }) => tables.put('entries', this.#places.get(entry)!, copy)),
        ]);
      });
    } catch (error) {
      // The next write takes them along.
      for (const { entry } of entries) this.#changed.add(entry);
      throw error;
    }
    this.#isStored = true;
    for (const { entry, copy } of entries) this.#counted.set(entry, isActive(copy) ? 'begun' : 'ended');
    await this.#writeFiles().finally(() => database.announce(own.id));
  }

  /** Apart from the rest, so that a file that finds no room costs nothing else. */
  async #writeFiles(): Promise<void> {
    const { database, presence, retention } = this.#desk;
    const { id: runId } = this.summary;
    for (const { id, data } of this.content.unwritten.splice(0)) {
      const bytes = fromBase64(data);
      await database.transact('readwrite', async (tables) => {
        const run = await tables.get('runs', key(runId));
        // One run's files must not push every other run out, and then itself.
        if (!run || run.bytes + bytes.length > retention.maxSize / 2) return;
        await tables.put('files', key(runId, id), bytes);
        await putRun(tables, { ...run, bytes: run.bytes + bytes.length }, run, presence.writer);
      });
    }
  }
}

/** A run's error, once a journal has added to what earlier ones stored. */
function errorOfRun(own: Journal['summary'], old?: RunSummary): RecordedError | undefined {
  const ownError = isActive(own) ? undefined : own.error;
  if (!old || old.kind === own.kind) return ownError;
  // A tool call that is cut short ends a turn on a companion, but does not fail a voice call.
  return old.kind === 'chat' ? (ownError ?? old.error) : old.error;
}

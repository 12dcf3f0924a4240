// A call is three entries in the store:
//   call:ID                                  its record, and what only the server knows
//   call-open:ID                             there while a sweep may have work to do on it
//   call-index:START:OWNER:CONVERSATION:ID   so that a query reads only the records that it wants
import { findProvider } from '../../client/models.js';
import { LlmError } from '../../core/errors.js';
import { changeCallRecord, defaultAbandonAfterMs } from '../../storage/calls/record.js';
import type { CallChange, CallQuery, CallRecord } from '../../storage/calls/types.js';
import { hangUp } from '../../voice/mint/openai.js';
import { day } from '../budget/counters.js';
import { digest, type Keyring } from '../keyring.js';
import type { CompanionLimits } from '../limits.js';
import type { CompanionOptions } from '../options.js';
import { setupError } from '../refusal.js';
import type { CompanionStore } from '../stores/store.js';
import { feeUntilNow, reportFee, settleFee, type CallFee } from './fee.js';
import { lastHeard, leavePlaces, placeLifetime, rejoinPlaces } from './places.js';
import type { CompanionCallEvent } from './types.js';
import { update } from './update.js';

export interface StoredCall {
  record: CallRecord;
  /** The owner's `Caller.key`. */
  key: string;
  endsAt: number;
  places: string[];
  /** When its page was last heard from, where that left the record as it was. */
  heardAt?: number;
  /** How many tokens it has been given. */
  passes: number;
  /** The ids of the tool calls that ran here. A page cannot rewrite those. */
  ran: string[];
  hasServerSummary?: boolean;
  /** Relayed calls that the vendor may still hold. */
  lines: { provider: string; callId: string }[];
  /** Where its model has a price for a minute. */
  fee?: CallFee;
}

export interface LedgerNeeds {
  options: Pick<CompanionOptions, 'client' | 'voice' | 'onError' | 'onUsage' | 'onBudgetWarning'>;
  limits: CompanionLimits;
  keyring?: Keyring;
}

export type Ledger = ReturnType<typeof createLedger>;

/** OpenAI ends every call after an hour. */
const longestLine = 3_600_000;

/** Keeps calls in the store, and does what must follow each change. */
export function createLedger(store: CompanionStore, needs: LedgerNeeds) {
  const { client, voice = {}, onError = console.error } = needs.options;
  const { abandonAfterMs = defaultAbandonAfterMs, keepForMs = 30 * day, onEvent } = voice;
  for (const [name, value] of Object.entries({ abandonAfterMs, keepForMs })) {
    if (!Number.isSafeInteger(value) || value <= 0)
      throw setupError(`voice.${name} must be a whole number above 0, not the ${typeof value} ${value}.`);
  }
  /** A call that is not over must outlast its sweep, however briefly records are kept. */
  const openTtl = Math.max(keepForMs, abandonAfterMs) + 30 * day;

  /** Work that no caller waits for. Its failure goes to the owner. */
  async function attempt(work: () => unknown): Promise<void> {
    try {
      await work();
    } catch (error) {
      await (async () => onError(error))().catch(console.error);
    }
  }

  const announce = (event: CompanionCallEvent) => attempt(() => onEvent?.(structuredClone(event)));

  async function read(id: string): Promise<StoredCall | undefined> {
    const text = await store.get(`call:${id}`);
    return text ? (JSON.parse(text) as StoredCall) : undefined;
  }

  const edit = (id: string, change: (call: StoredCall) => StoredCall) =>
    update<StoredCall>(store, `call:${id}`, (call) => call && change(call), ttlOf);

  const ttlOf = ({ record, lines }: StoredCall) =>
    record.state === 'active' || lines.length
      ? openTtl
      : Math.max(1, record.updatedAt + keepForMs - Date.now());

  /** The vendor is told once more by each sweep, until it has agreed. */
  async function hangUpLines({ record: { id }, lines, endsAt }: StoredCall): Promise<void> {
    for (const { provider, callId } of lines) {
      await attempt(async () => {
        if (Date.now() < endsAt + longestLine)
          await hangUp(findProvider(client, provider), callId, AbortSignal.timeout(15_000)).catch(unlessGone);
        await edit(id, (call) => ({ ...call, lines: call.lines.filter((line) => line.callId !== callId) }));
      });
    }
  }

  /** Whoever stored the step out of `active` is the only one to get past the first lines. */
  async function conclude(old: StoredCall, now: StoredCall) {
    const { record } = now;
    if (old.record.state !== 'active' || record.state === 'active') return { aftermath: Promise.resolve() };
    // Before the answer, so that the visitor can call again at once.
    await attempt(() => leavePlaces(store, now.places, record.id));
    const cost = feeUntilNow(now);
    await attempt(() => settleFee(store, now.fee, cost));
    const tellCost = () => reportFee({ ...needs, store }, now, cost);
    const announceEnd = async () => {
      await announce({ type: 'session-ended', record });
      if (record.state === 'completed') await announce({ type: 'completed', record });
    };
    const tidy = async () => {
      await store.set(await indexKey(record), '', { ttl: ttlOf({ ...now, lines: [] }) });
      if (!now.lines.length) await store.delete(`call-open:${record.id}`);
    };
    return { aftermath: Promise.all([hangUpLines(now), announceEnd(), attempt(tellCost), attempt(tidy)]) };
  }

  /** Applies a change for the owner of the site, and waits for all that follows. */
  async function apply(id: string, change: (call: StoredCall) => CallChange) {
    const { old, now } = await edit(id, (call) => {
      const record = changeCallRecord(call.record, change(call));
      return record === call.record ? call : { ...call, record };
    });
    if (old && now) await (await conclude(old, now)).aftermath;
    return { old, now };
  }

  /** Notes that a call's page lives. `call` is from before whatever the page has sent. */
  async function renewPlace(call: StoredCall): Promise<void> {
    if (isSilent(call)) await rejoinPlaces(store, call);
    // A checkpoint that is applied shows in the record. This is for one that is too large, and for a reconnection.
    if (Date.now() - lastHeard(call) >= placeLifetime / 3)
      await edit(call.record.id, (each) => ({ ...each, heardAt: Date.now() }));
  }

  /**
   * Makes way for a call that needs a lapsed place. Where offers are relayed the limit is one on the vendor's
   * lines, so the silent call is ended. Any other stays open for the transcript that its page may yet deliver.
   */
  async function displace(id: string): Promise<void> {
    if (voice.relaySdp) await apply(id, (call) => (isSilent(call) ? { end: { reason: 'abandoned' } } : {}));
  }

  async function sweepOne(id: string): Promise<CallRecord | undefined> {
    const { old, now } = await apply(id, ({ record }) =>
      Date.now() - record.updatedAt >= abandonAfterMs ? { end: { reason: 'abandoned' } } : {},
    );
    if (old?.record.state !== now?.record.state) return now?.record;
    const isOver = now?.record.state !== 'active';
    if (now && (isOver || now.endsAt <= Date.now())) await hangUpLines(now);
    if (now && isOver && !now.lines.length) await store.delete(`call-open:${id}`);
    return undefined;
  }

  return {
    read,
    edit,
    apply,
    conclude,
    announce,
    attempt,
    hangUpLines,
    displace,
    renewPlace: (call: StoredCall) => attempt(() => renewPlace(call)),
    markOpen: (id: string) => store.set(`call-open:${id}`, '', { ttl: openTtl }),

    async create(call: StoredCall): Promise<void> {
      const { id } = call.record;
      // The record comes last, so that there is none which a sweep or a query cannot find.
      await store.set(`call-open:${id}`, '', { ttl: openTtl });
      await store.set(await indexKey(call.record), '', { ttl: openTtl });
      await store.set(`call:${id}`, JSON.stringify(call), { ttl: openTtl });
    },

    async remove(record: CallRecord): Promise<void> {
      for (const key of [`call:${record.id}`, `call-open:${record.id}`, await indexKey(record)])
        await store.delete(key);
    },

    async list({ owner, conversationId, state, limit = 50 }: CallQuery = {}): Promise<CallRecord[]> {
      const wanted = await Promise.all(
        [owner, conversationId].map(async (value) => value !== undefined && digest(value)),
      );
      const records: CallRecord[] = [];
      for (const key of (await store.keys('call-index:')).toSorted().toReversed()) {
        if (records.length >= limit) break;
        const parts = key.split(':').slice(2);
        if (wanted.some((part, index) => part && part !== parts[index])) continue;
        const { record } = (await read(parts[2]!)) ?? {};
        if (record && record.state === (state ?? record.state)) records.push(record);
      }
      return records;
    },

    async sweep(): Promise<{ completed: CallRecord[]; open: number }> {
      const completed: CallRecord[] = [];
      const keys = await store.keys('call-open:');
      // All at once, so that one slow hook or vendor holds up no other call.
      await Promise.all(
        keys.map(async (key) => {
          const record = await sweepOne(key.slice('call-open:'.length));
          if (record) completed.push(record);
        }),
      );
      return { completed, open: keys.length };
    },
  };
}

const isSilent = (call: StoredCall) => Date.now() - lastHeard(call) >= placeLifetime;

const indexKey = async ({ id, startedAt, owner, conversationId = '' }: CallRecord) =>
  `call-index:${startedAt}:${await digest(owner)}:${await digest(conversationId)}:${id}`;

function unlessGone(error: unknown): void {
  if (!(error instanceof LlmError && [404, 410].includes(error.status ?? 0))) throw error;
}

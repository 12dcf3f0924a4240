import { abortable, type MaybePromise } from '../core/async.js';
import { abortError, LlmError, messageOf } from '../core/errors.js';
import type { CallEndReason, CallRecord } from '../storage/calls/types.js';
import { browserAudio } from './audio/browser-audio.js';
import type { CallAudio } from './audio/types.js';
import { checkOptions } from './check-options.js';
import type { Connection } from './connection.js';
import type { DialectEvent } from './dialect.js';
import { createExchange } from './exchange.js';
import type { PrepareHandOver } from './hand-over.js';
import type { Line, LineUser } from './lines/line.js';
import { createObservers } from './observers.js';
import { createRecorder, type Recorder } from './recorder.js';
import { stayConnected } from './redial.js';
import { maxText } from './text-limit.js';
import type { CallError, CallEvent, CallSnapshot, VoiceCall, VoiceCallOptions } from './types.js';
import type { VoiceGrant } from './wire.js';

/** What a call loads while the microphone opens. */
interface Parts {
  line: Line;
  /** For a call with `addToConversation` or `summarize`. */
  prepareHandOver?: PrepareHandOver;
}

/** Begins a call. Browsers allow sound only to code that runs in a click, so nothing is awaited first. */
export function createCall(load: () => MaybePromise<Parts>, options: VoiceCallOptions): VoiceCall {
  checkOptions(options);
  const controller = new AbortController();
  const { signal } = controller;
  const events = createObservers<CallEvent>();
  const snapshots = createObservers<CallSnapshot>();
  const ready = deferred<void>();
  const ended = deferred<CallRecord | undefined>();
  const handedOver = deferred<void>();
  const summaryWait = new AbortController();
  let audio: CallAudio | undefined;
  let parts: Parts;
  let handOver: ReturnType<PrepareHandOver> | undefined;
  let grant: VoiceGrant;
  let recorder: Recorder | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let endsAt = Infinity;
  let summary: string | undefined;
  let isShut = false;
  let isExpiring = false;
  // A vendor has hung up, and its last words are still playing.
  let parting: CallEndReason | undefined;

  const exchange = createExchange({
    keepsResults: options.addToConversation !== undefined,
    audio: () => audio,
    runTool: (...call) => parts.line.runTool(grant.id, ...call),
    save() {
      if (!signal.aborted) recorder?.save();
    },
    emit(event) {
      update();
      events.tell(event);
    },
    warn,
    fail,
    change: () => update(),
  });
  let snapshot: CallSnapshot = {
    state: 'connecting',
    transcript: exchange.transcript.turns,
    approvals: exchange.tools.approvals,
    unsent: exchange.unsent,
    isMuted: false,
    isPushToTalk: false,
    isTalking: false,
    isPlaybackBlocked: false,
    warnings: [],
  };

  function update(changes?: Partial<CallSnapshot>): void {
    const { connection, state } = exchange;
    const isLive = !signal.aborted;
    const next: CallSnapshot = {
      ...snapshot,
      ...changes,
      state: isLive ? state : 'ended',
      transcript: exchange.transcript.turns,
      approvals: exchange.tools.approvals,
      unsent: exchange.unsent,
      isPlaybackBlocked: isLive && !!connection && !!audio?.isBlocked,
    };
    const isHeld = next.isPushToTalk ? !next.isTalking : !!options.halfDuplex && state === 'speaking';
    isShut = next.isMuted || isHeld;
    audio?.gate(!isShut);
    const keys = Object.keys(next) as (keyof CallSnapshot)[];
    if (keys.every((key) => next[key] === snapshot[key])) return;
    snapshot = next;
    snapshots.tell(snapshot);
  }

  function warn(message: string): void {
    if (snapshot.warnings.includes(message)) return;
    update({ warnings: [...snapshot.warnings.slice(-49), message] });
    events.tell({ type: 'warning', message });
  }

  /** Does what has waited for a pause. */
  function settle(): void {
    update();
    if (parting && (!audio?.isPlaying || audio.isBlocked)) void finish(parting);
    else if (isExpiring && snapshot.state === 'listening' && !snapshot.isTalking)
      exchange.connection?.leave();
  }

  function onGrant(next: VoiceGrant): void {
    grant = next;
    recorder ??= createRecorder(grant, parts.line, options, exchange, warn);
    handOver ??= parts.prepareHandOver?.(grant.id, options);
    clearTimeout(timer);
    endsAt = Date.now() + (grant.endsIn ?? Infinity);
    if (endsAt < Infinity)
      timer = setTimeout(() => void finish('time-limit'), Math.min(endsAt - Date.now(), 1e9));
    update({ isPushToTalk: grant.pass.isPushToTalk });
    grant.pass.warnings.forEach(warn);
  }

  function onReady(connection: Connection): void {
    const { conversation, history = [], greet } = options;
    const { isResumed = false } = connection.pass;
    isExpiring = false;
    exchange.join(
      connection,
      [...(parts.line.history ?? []), ...(conversation?.messages ?? []), ...history],
      summary,
    );
    if (audio?.track) connection.setTrack(audio.track);
    if (snapshot.isTalking) connection.send({ type: 'talk', isTalking: true });
    if (snapshot.startedAt) {
      update();
      return events.tell({ type: 'reconnected', isResumed });
    }
    if (greet && exchange.state === 'listening') connection.send({ type: 'greet' });
    update({ id: grant.id, startedAt: Date.now() });
    ready.resolve();
    events.tell({ type: 'started', id: grant.id });
  }

  function onEvent(event: DialectEvent): void {
    if (event.type === 'hang-up') parting = event.reason;
    isExpiring ||= event.type === 'expiring';
    exchange.receive(event, grant);
    settle();
  }

  function onDrop(): void {
    // A companion's clock began before ours, so its hang-up comes a little early.
    if (endsAt - Date.now() < 3000) parting = 'time-limit';
    if (parting) return void finish(parting);
    exchange.drop();
    update();
  }

  async function run(): Promise<void> {
    if (options.signal?.aborted) return hangUp();
    const listener = {
      chunk: (data: string) => exchange.connection?.send({ type: 'audio', data, isShut }),
      change() {
        if (audio?.track) exchange.connection?.setTrack(audio.track);
        settle();
      },
      fail,
    };
    audio = (options.audio ?? browserAudio)(listener, options);
    // The microphone comes before the pass, so that a visitor who refuses it uses up no call.
    const opening = audio.open(options.microphone);
    const loading = Promise.resolve().then(load);
    // A call does without a summary that cannot be read.
    const reading = options.conversation?.readSummary?.().catch(() => undefined);
    [, parts, summary] = await abortable(Promise.all([opening, loading, reading]), signal);
    if (parts.line.user) await stayWith(parts.line.user);
    await stayConnected(parts.line, options, { signal, audio, onGrant, onReady, onEvent, onDrop });
    parting ??= 'remote-hang-up';
    settle();
  }

  /** A call belongs to the user who began it. */
  async function stayWith(user: LineUser): Promise<void> {
    const identity = await abortable(user.identify(), signal);
    const stop = user.watch((now) => {
      if (now === identity) return;
      // A summary would be asked for under the next user's name.
      summaryWait.abort();
      hangUp();
    });
    void ended.promise.then(stop);
  }

  /** The one way out, whoever or whatever ends the call. */
  async function finish(reason: CallEndReason, error?: CallError): Promise<void> {
    if (signal.aborted) return;
    controller.abort();
    clearTimeout(timer);
    exchange.cutOff();
    audio?.close();
    exchange.drop();
    if (reason === 'page-hidden') exchange.tools.abortAll();
    const lastTools = exchange.tools.windDown();
    update({ endReason: reason, error, isTalking: false });
    ready.reject(error ?? abortError(signal));
    events.tell({ type: 'session-ended', reason, error });
    // A page that is being left must close its call without a pause.
    if (lastTools) await lastTools;
    const kept = snapshot.startedAt ? recorder : undefined;
    const closing = recorder?.close({ reason, error: error?.message }).then(() => {
      if (kept && !error) events.tell({ type: 'completed', record: kept.record });
    });
    // The conversation does not wait for a companion that cannot be reached.
    await Promise.all([closing, addToConversation(closing)]);
    ended.resolve(kept?.record);
  }

  async function addToConversation(closing?: Promise<void>): Promise<void> {
    const terms = { signal: summaryWait.signal, warn, onAdded: () => handedOver.resolve() };
    const setSummary = async (summary: string) => closing?.then(() => recorder?.trySummary(summary));
    try {
      if (recorder) await handOver?.(recorder.record, setSummary, terms);
    } catch (cause) {
      warn(`The call was not added to the conversation. ${messageOf(cause)}`);
    }
    handedOver.resolve();
  }

  function fail(cause: unknown): void {
    void finish(
      'error',
      cause instanceof LlmError ? cause : new LlmError('provider', messageOf(cause), { cause }),
    );
  }

  const hangUp = () => void finish('hang-up');
  options.signal?.addEventListener('abort', hangUp, { signal });
  globalThis.addEventListener?.('pagehide', () => void finish('page-hidden'), { signal });
  // A caller who watches the snapshot need not catch it.
  ready.promise.catch(() => {});
  run().catch(fail);

  return {
    get state() {
      return snapshot.state;
    },
    get transcript() {
      return snapshot.transcript;
    },
    ready: ready.promise,
    ended: ended.promise,
    getSnapshot: () => snapshot,
    subscribe: snapshots.add,
    on: events.add,
    levels: () => (audio && !signal.aborted ? audio.levels() : { input: 0, output: 0 }),
    approve: exchange.tools.approve,
    mute: (isMuted = true) => update({ isMuted }),
    talk(isTalking) {
      if (signal.aborted || !snapshot.isPushToTalk || isTalking === snapshot.isTalking) return;
      if (isTalking) exchange.interrupt();
      exchange.connection?.send({ type: 'talk', isTalking });
      update({ isTalking });
    },
    send(text) {
      if (text.length > maxText) throw new LlmError('limit', `A call takes ${maxText} characters at a time.`);
      if (text.trim() && !signal.aborted) exchange.send(text);
      update();
    },
    interrupt() {
      if (!signal.aborted) exchange.interrupt();
      settle();
    },
    async setMicrophone(microphone) {
      if (!signal.aborted) await audio?.open(microphone);
    },
    resumePlayback: () => audio?.resume(),
    async handOverNow() {
      if (!signal.aborted) return;
      summaryWait.abort();
      await handedOver.promise;
    },
    async setSummary(summary) {
      await ready.promise;
      await recorder?.setSummary(summary);
    },
    end({ error } = {}) {
      if (error === undefined) hangUp();
      else fail(new LlmError('aborted', error));
      return ended.promise;
    },
  };
}

function deferred<Value>() {
  let resolve!: (value: Value) => void;
  let reject!: (error: unknown) => void;
  const promise = new Promise<Value>((...settlers) => ([resolve, reject] = settlers));
  return { promise, resolve, reject };
}

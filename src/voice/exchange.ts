import type { Message } from '../core/messages.js';
import { sumUsage } from '../core/usage.js';
import type { RecordedToolCall, TranscriptTurn } from '../storage/calls/types.js';
import type { CallAudio } from './audio/types.js';
import type { Progress } from './checkpoints.js';
import type { Connection } from './connection.js';
import type { DialectEvent } from './dialect.js';
import { createToolRunner, type RunTool, type ToolResults } from './tool-runner.js';
import { createTranscript, toContext } from './transcript.js';
import type { CallEvent, CallState } from './types.js';
import type { VoiceGrant } from './wire.js';

interface Host {
  /** The call is to join a conversation, so its record keeps the places and whole results of tool calls. */
  keepsResults: boolean;
  audio(): CallAudio | undefined;
  runTool: RunTool;
  emit(this: void, event: CallEvent): void;
  warn(this: void, message: string): void;
  fail(this: void, error: unknown): void;
  change(this: void): void;
  /** A turn has finished, or a tool call has begun or ended. */
  save(): void;
}

/** Who has said what and whose turn it is, across all the connections of a call. */
export function createExchange(host: Host) {
  const { emit } = host;
  const transcript = createTranscript(emit);
  const tools = createToolRunner({ ...host, deliver });
  /** The results that were finished, and the text that was typed, while there was no connection. */
  let undelivered: ToolResults[number][] = [];
  let unsent: readonly string[] = [];
  /** For each tool call, what counts the turns before it. */
  const places = new Map<string, () => number>();
  /** The tool calls that the vendor's present session knows of. */
  const knownCalls = new Set<string>();
  /** Results that were sent, and of which the agent has not yet said a word. */
  let unanswered: ToolResults[number][] = [];
  /** The last turns, if they were typed and the vendor has been silent since. It may not have them. */
  let unheard: string[] = [];
  let connection: Connection | undefined;
  let usage = sumUsage();
  let connections = 0;
  let typed = 0;
  let isResponding = false;
  let hasSpoken = false;
  let isPlayingRemotely = false;

  const isSpeaking = () => isPlayingRemotely || !!host.audio()?.isPlaying || (isResponding && hasSpoken);

  function expectAnswer(isExpected = true) {
    isResponding = isExpected;
    hasSpoken = false;
  }

  function interrupt(byVendor = false) {
    const wasSpeaking = isSpeaking();
    if (!wasSpeaking && !isResponding) return;
    const heard = wasSpeaking ? (host.audio()?.flush() ?? []) : [];
    isPlayingRemotely = false;
    expectAnswer(false);
    connection?.send({ type: 'interrupt', heard, byVendor });
    transcript.cutUnfinished();
    if (!wasSpeaking) return;
    transcript.interrupt();
    host.save();
    emit({ type: 'interrupted' });
  }

  function send(text: string) {
    if (!connection) return void (unsent = [...unsent, text]);
    interrupt();
    connection.send({ type: 'text', text });
    unheard.push(text);
    expectAnswer();
    transcript.write({ id: `typed${typed++}`, role: 'user', text, isFinal: true });
    host.save();
  }

  function deliver(results: ToolResults) {
    if (!connection) return void undelivered.push(...results);
    unanswered.push(...results);
    const known = results.filter(({ id }) => knownCalls.has(id));
    // A new session would refuse the result of a call that it never made.
    const orphans = results.filter(({ id }) => !knownCalls.has(id)).map(({ name, text }) => ({ name, text }));
    if (known.length) connection.send({ type: 'tool-results', results: known });
    if (orphans.length) {
      const text = `(This is how the tool calls that you made earlier have ended: ${JSON.stringify(orphans)})`;
      connection.send({ type: 'text', text });
    }
    expectAnswer();
  }

  function receive(event: DialectEvent, { pass, concurrent }: VoiceGrant) {
    unheard = [];
    switch (event.type) {
      case 'text':
        if (event.role === 'assistant' && event.text) unanswered = [];
        transcript.write({ ...event, id: `${connections} ${event.id}` });
        if (event.isFinal) host.save();
        return;
      case 'audio':
        hasSpoken = true;
        return emit({ type: 'audio-delta', data: event.data, encoding: (connection?.pass ?? pass).output });
      case 'barge-in':
        return interrupt(true);
      case 'responding':
        return expectAnswer(event.isResponding);
      case 'playing':
        isPlayingRemotely = event.isPlaying;
        return;
      case 'tool-call': {
        const { call } = event;
        const name = new Map(pass.aliases).get(call.name) ?? call.name;
        knownCalls.add(call.id);
        hasSpoken = false;
        if (!places.has(call.id)) places.set(call.id, transcript.place());
        return tools.start({ ...call, name }, call.name, concurrent);
      }
      case 'tool-cancel':
        // An approved call goes on, and the vendor would refuse its result.
        knownCalls.delete(event.id);
        return tools.cancel(event.id);
      case 'usage':
        usage = sumUsage(usage, event.usage);
        return host.save();
      case 'error':
        return host.warn(event.message);
      default:
    }
  }

  function placedCalls(): RecordedToolCall[] {
    for (const [id, call] of tools.recorded) {
      const afterTurns = places.get(id)?.();
      // A checkpoint knows a call that has changed by its being a new object.
      if (host.keepsResults && call.afterTurns !== afterTurns)
        tools.recorded.set(id, { ...call, afterTurns });
    }
    return [...tools.recorded.values()];
  }

  /** A new session knows nothing of these calls, and would make them again. */
  function openCallsNote(): TranscriptTurn[] {
    const calls = tools.openCalls.map(({ name, arguments: input }) => ({ name, input }));
    const content = `(These tool calls of yours are still under way, so do not repeat them: ${JSON.stringify(calls)})`;
    return calls.length ? [{ role: 'user', content }] : [];
  }

  return {
    transcript,
    tools,
    send,
    interrupt,
    receive,
    get connection() {
      return connection;
    },
    get unsent() {
      return unsent;
    },
    get state(): CallState {
      if (!connection) return 'connecting';
      if (isSpeaking()) return 'speaking';
      return isResponding || tools.openCalls.length ? 'thinking' : 'listening';
    },
    progress: (): Progress => ({
      transcript: transcript.turns,
      toolCalls: placedCalls(),
      usage,
    }),
    /** Tells a new connection what it has missed. */
    join(next: Connection, history: readonly Message[], summary?: string) {
      connection = next;
      if (!next.pass.isResumed) {
        knownCalls.clear();
        const heard = transcript.turns.slice(0, transcript.turns.length - unheard.length);
        next.send({ type: 'history', turns: toContext(history, [...heard, ...openCallsNote()], summary) });
      }
      for (const text of unheard.splice(0)) {
        next.send({ type: 'text', text });
        expectAnswer();
      }
      if (undelivered.length) deliver(undelivered.splice(0));
      const typedMeanwhile = unsent;
      if (unsent.length) unsent = [];
      typedMeanwhile.forEach(send);
    },
    /** Marks an answer that the caller will not hear to its end. Call it while the audio is still open. */
    cutOff() {
      if (host.audio()?.isPlaying) transcript.interrupt();
    },
    drop() {
      connection = undefined;
      // The transcript does not show that these tools ran, so the agent would call them again.
      const lost = unanswered.splice(0);
      for (const { id } of lost) knownCalls.delete(id);
      undelivered = [...lost, ...undelivered];
      if (isPlayingRemotely) transcript.interrupt();
      transcript.cutUnfinished();
      connections++;
      isPlayingRemotely = false;
      expectAnswer(false);
      host.save();
    },
  };
}

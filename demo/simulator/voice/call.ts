import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { isRecord, parseLoosely, type Json } from '../json.js';
import { Ear } from './ear.js';
import { decode, encode, hum, type Encoding } from './sound.js';
import { insist, newId, Rejection } from './strict.js';
import type {
  Peer,
  SimulatedToolCall,
  Switchboard,
  Turn,
  VoiceReply,
  VoiceScript,
  VoiceVendor,
} from './types.js';

/** One connection, as a test sees it, and the turn-taking that all vendors share. Subclasses write the frames. */
export abstract class Call {
  abstract readonly vendor: VoiceVendor;
  /** The vendor's id for it. */
  id = newId('call');
  model = '';
  instructions = '';
  voice = '';
  tools: { name: string; parameters?: unknown }[] = [];
  input: Encoding = { format: 'pcm', rate: 24_000 };
  output: Encoding = { format: 'pcm', rate: 24_000 };
  /** The conversation as the vendor knows it, history included. */
  turns: Turn[] = [];
  readonly toolResults: { id: string; name: string; text: string }[] = [];
  /** What the client sent, audio aside. */
  readonly frames: Json[] = [];
  /** Why frames were refused. */
  readonly refused: string[] = [];
  readonly audio = new Ear();
  responses = 0;
  /** How often the caller cut an answer short. */
  interruptions = 0;
  /** How much of each interrupted answer the client said was heard, in milliseconds. */
  readonly truncations: number[] = [];
  /** While set, audio is measured but begins no turn. It tames a microphone that plays in a loop. */
  isDeaf = false;
  isReady = false;
  isResumed = false;
  isClosed = false;
  /** Whether the answer now due follows tool results. */
  isAfterTools = false;
  /** The input of the answer now due, where that was asked for outside the conversation. */
  outOfBandInput?: string;

  protected readonly peer: Peer;
  protected readonly board: Switchboard;
  protected readonly openCalls = new Map<string, SimulatedToolCall>();
  protected detectsSpeech = true;
  /** When a client that plays in real time would finish. */
  protected playsUntil = 0;
  #response?: { release?: () => void; isReleased?: boolean };
  #isCallerSpeaking = false;
  /** The script that was taken early, for its transcript. */
  #taken?: VoiceReply;
  #sendLateTranscript?: () => void;

  constructor(peer: Peer, board: Switchboard) {
    this.peer = peer;
    this.board = board;
  }

  get transport() {
    return this.peer.track ? 'webrtc' : 'websocket';
  }

  get isResponding() {
    return this.#response !== undefined;
  }

  /** Whether the caller would be cutting in by speaking now. */
  protected get isTalking() {
    return this.isResponding || Date.now() < this.playsUntil;
  }

  /** Sends any frame. */
  send(frame: Json) {
    if (!this.isClosed) this.peer.send(frame);
  }

  /** Speaks without being asked. */
  say(script: VoiceScript) {
    this.cutResponse();
    this.respond(expand(script));
  }

  /** Acts as if the caller had spoken these words, with no audio. */
  hear(words: string) {
    this.startSpeech();
    this.stopSpeech(words);
  }

  /** Lets a held response end. */
  release() {
    if (!this.#response) return;
    this.#response.isReleased = true;
    this.#response.release?.();
  }

  drop() {
    this.peer.drop();
  }

  hangUp(code = 1000, reason?: string) {
    this.peer.close(code, reason);
  }

  /** Ends the connection as the vendor does when its time is up. */
  abstract expire(): void;

  /** For the transport: the connection is open. */
  onOpen() {}

  /** For the transport: a frame has arrived. */
  onMessage(message: string) {
    const frame = parseLoosely(message);
    try {
      insist(isRecord(frame), 'The frame is not a JSON object.', 'invalid_json');
      if (!this.isAudio(frame)) this.frames.push(frame);
      this.read(frame);
    } catch (error) {
      if (!(error instanceof Rejection)) throw error;
      this.refused.push(error.message);
      this.writeRejection(error, isRecord(frame) ? frame : {});
    }
  }

  /** For the transport: the caller's sound has arrived. */
  onSamples(samples: Float32Array, rate: number) {
    for (const change of this.audio.listen(samples, rate)) {
      if (change === 'stop' && this.detectsSpeech) this.stopSpeech();
      else if (this.detectsSpeech && !this.isDeaf) this.startSpeech();
    }
  }

  /** For the transport: the connection is over. */
  onClose() {
    this.isClosed = true;
    this.cutResponse();
  }

  protected abstract isAudio(frame: Json): boolean;
  protected abstract read(frame: Json): void;
  protected abstract writeRejection(rejection: Rejection, frame: Json): void;
  protected abstract writeSpeechStart(isInterruption: boolean): void;
  /** Returns the way to send that turn's transcript. */
  protected abstract writeSpeechEnd(): (words: string) => void;
  protected abstract writeResponseStart(text: string): void;
  protected abstract writeWord(word: string, sound: Float32Array): void;
  /** All the words are out. The list may be empty. */
  protected abstract writeToolCalls(calls: SimulatedToolCall[]): void;
  protected abstract writeResponseEnd(isCut: boolean): void;

  protected becomeReady() {
    this.isReady = true;
    this.board.onReady();
  }

  protected readAudio(base64: string) {
    const bytes = Buffer.from(base64, 'base64');
    insist(bytes.toString('base64') === base64, 'The audio is not valid base64.');
    insist(this.input.format !== 'pcm' || bytes.length % 2 === 0, 'The audio ends in half of a sample.');
    this.onSamples(decode(bytes, this.input.format), this.input.rate);
  }

  protected toBase64(sound: Float32Array) {
    return encode(sound, this.output.format).toString('base64');
  }

  protected startSpeech() {
    if (this.#isCallerSpeaking) return;
    this.#isCallerSpeaking = true;
    this.writeSpeechStart(this.isTalking);
    this.interrupt();
  }

  protected stopSpeech(words?: string) {
    if (!this.#isCallerSpeaking) return;
    this.#isCallerSpeaking = false;
    this.commitSpeech(words);
    this.cutResponse();
    this.respond();
  }

  protected commitSpeech(words?: string) {
    this.#flushTranscript();
    const turn: Turn = { role: 'user', text: words ?? '', spokenMs: this.audio.speechMs };
    this.addUserTurn(turn);
    const reply = (this.#taken = this.#take());
    turn.text = words ?? reply.heard ?? `(${(this.audio.speechMs / 1000).toFixed(1)} seconds of speech)`;
    const send = this.writeSpeechEnd();
    this.#sendLateTranscript = () => send(turn.text);
    if (!reply.isHeardLate) this.#flushTranscript();
  }

  protected addUserTurn(turn: Turn) {
    this.turns.push(turn);
    this.isAfterTools = false;
  }

  protected addToolResult(id: string, text: string) {
    const call = this.openCalls.get(id);
    insist(call, `No tool call that awaits a result has the id '${id}'.`, 'invalid_tool_call_id');
    this.openCalls.delete(id);
    this.toolResults.push({ id, name: call.name, text });
    this.isAfterTools = true;
  }

  protected interrupt() {
    if (this.isTalking) this.interruptions++;
    this.playsUntil = 0;
    this.cutResponse();
  }

  protected cutResponse() {
    if (this.#response) this.#endResponse(true);
  }

  protected respond(reply = this.#taken ?? this.#take()) {
    this.#taken = undefined;
    void this.#speak(reply);
  }

  #take(): VoiceReply {
    const reply = expand(this.board.nextScript(this));
    this.isDeaf = reply.isDeaf ?? this.isDeaf;
    return reply;
  }

  async #speak({ text = '', audioMs, toolCalls = [], hold }: VoiceReply) {
    const response: { release?: () => void; isReleased?: boolean } = (this.#response = {});
    const words = text.match(/\s*\S+/g) ?? [];
    const wordMs = audioMs === undefined ? 200 : audioMs / words.length;
    const { paceMs } = this.board.options;
    this.responses++;
    if (text) this.turns.push({ role: 'assistant', text });
    this.writeResponseStart(text);
    for (const word of [...words, undefined]) {
      await (paceMs ? sleep(paceMs) : setImmediate());
      if (this.#response !== response) return;
      if (word === undefined) break;
      this.playsUntil = Math.max(this.playsUntil, Date.now()) + wordMs;
      this.writeWord(word, hum(word, wordMs, this.peer.track ? 48_000 : this.output.rate));
    }
    const calls = toolCalls.map((call) => ({ id: newId('call'), arguments: {}, ...call }));
    for (const call of calls) this.openCalls.set(call.id, call);
    this.writeToolCalls(calls);
    if (hold && !response.isReleased) await new Promise<void>((resolve) => (response.release = resolve));
    if (this.#response === response) this.#endResponse(false);
  }

  #endResponse(isCut: boolean) {
    this.release();
    this.#response = undefined;
    this.writeResponseEnd(isCut);
    this.#flushTranscript();
  }

  #flushTranscript() {
    this.#sendLateTranscript?.();
    this.#sendLateTranscript = undefined;
  }
}

const expand = (script: VoiceScript): VoiceReply => (typeof script === 'string' ? { text: script } : script);

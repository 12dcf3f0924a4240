import { joinText, string, text, type Json } from '../json.js';
import { Call } from './call.js';
import { clientMessage, tokenShape, type ClientMessage, type Setup } from './gemini-shapes.js';
import { conform, insist, newId, type Rejection } from './strict.js';
import type { Peer, SimulatedToolCall, Switchboard } from './types.js';

export class GeminiCall extends Call {
  readonly vendor = 'gemini';
  setup: Setup = {};
  readonly #token: Json;
  readonly #handles = new Set<string>();
  readonly #cancelled = new Set<string>();
  #turnEnd?: NodeJS.Timeout;

  /** `token` is the request that minted it. */
  constructor(peer: Peer, board: Switchboard, token: Json) {
    super(peer, board);
    this.#token = token;
  }

  expire() {
    this.send({ goAway: { timeLeft: '50s' } });
  }

  override onClose() {
    super.onClose();
    clearTimeout(this.#turnEnd);
  }

  protected isAudio(frame: Json) {
    return !!(camelCase(frame) as ClientMessage).realtimeInput?.audio;
  }

  protected read(frame: Json) {
    const { setup, clientContent, realtimeInput, toolResponse } = conform(clientMessage, camelCase(frame));
    insist(!setup === this.isReady, 'The first message, and no other, must be the setup.');
    if (setup) this.#begin(this.#lock(setup));
    if (clientContent) this.#readContent(clientContent);
    if (realtimeInput) this.#readInput(realtimeInput);
    if (!toolResponse) return;
    const wanted = toolResponse.functionResponses.filter(({ id }) => !this.#cancelled.has(id));
    for (const { id, response } of wanted)
      this.addToolResult(id, string(response.output) ?? JSON.stringify(response));
    if (!wanted.length || this.openCalls.size) return;
    this.cutResponse();
    this.respond();
  }

  protected writeRejection({ message }: Rejection) {
    this.hangUp(1007, message);
  }

  protected writeSpeechStart(isInterruption: boolean) {
    const ids = [...this.openCalls.keys()];
    for (const id of ids) this.#cancelled.add(id);
    this.openCalls.clear();
    if (ids.length) this.send({ toolCallCancellation: { ids } });
    if (isInterruption || ids.length) this.send({ serverContent: { interrupted: true } });
    if (isInterruption || ids.length || this.#turnEnd) this.#endTurn();
  }

  protected writeSpeechEnd() {
    return (words: string) => {
      for (const word of (this.setup.inputAudioTranscription && words.match(/\s*\S+/g)) || [])
        this.send({ serverContent: { inputTranscription: { text: word } } });
    };
  }

  protected writeResponseStart() {
    if (this.#turnEnd) this.#endTurn();
    this.send({ serverContent: {} });
  }

  protected writeWord(word: string, sound: Float32Array) {
    const inlineData = { mimeType: 'audio/pcm;rate=24000', data: this.toBase64(sound) };
    const outputTranscription = this.setup.outputAudioTranscription && { text: word };
    this.send({ serverContent: { modelTurn: { parts: [{ inlineData }] }, outputTranscription } });
  }

  protected writeToolCalls(calls: SimulatedToolCall[]) {
    const functionCalls = calls.map(({ id, name, arguments: args }) => ({ id, name, args }));
    if (calls.length) this.send({ toolCall: { functionCalls } });
  }

  protected writeResponseEnd(isCut: boolean) {
    if (isCut || this.openCalls.size) return;
    this.send({ serverContent: { generationComplete: true } });
    // The turn lasts as long as its sound would take to play.
    this.#turnEnd = setTimeout(() => this.#endTurn(), Math.max(0, this.playsUntil - Date.now()));
  }

  #endTurn() {
    clearTimeout(this.#turnEnd);
    this.#turnEnd = undefined;
    const usageMetadata = { promptTokenCount: 10, responseTokenCount: 20, totalTokenCount: 30 };
    this.send({ serverContent: { turnComplete: true }, usageMetadata });
    this.#offerHandle();
  }

  /** A token's setup overrules all of the browser's, or with a mask the listed top-level fields. */
  #lock(asked: Setup): Setup {
    const { bidiGenerateContentSetup: locked, fieldMask } = conform(tokenShape, this.#token);
    if (!locked || !fieldMask) return locked ?? asked;
    const fields = fieldMask.split(',').map((path) => path.split('.')[0] as keyof Setup);
    return { ...asked, ...Object.fromEntries(fields.map((field) => [field, locked[field]])) };
  }

  #begin(setup: Setup) {
    insist(setup.model, 'The setup names no model.');
    const handle = setup.sessionResumption?.handle;
    if (handle) {
      const earlier = this.board.calls.find(
        (call) => call instanceof GeminiCall && call.#handles.has(handle),
      );
      insist(earlier, 'There is no session with that handle.');
      this.turns = [...earlier.turns];
      this.isResumed = true;
    }
    const detection = setup.realtimeInputConfig?.automaticActivityDetection;
    this.setup = setup;
    this.model = setup.model.replace('models/', '');
    this.instructions = joinText(setup.systemInstruction?.parts ?? []);
    this.voice = text(setup.generationConfig?.speechConfig?.voiceConfig?.prebuiltVoiceConfig.voiceName);
    this.tools = (setup.tools ?? [])
      .flatMap((tool) => tool.functionDeclarations ?? [])
      .map((tool) => ({ name: tool.name, parameters: tool.parametersJsonSchema ?? tool.parameters }));
    this.detectsSpeech = !detection?.disabled;
    this.audio.silenceMs = detection?.silenceDurationMs ?? 500;
    this.becomeReady();
    this.send({ setupComplete: {} });
    this.#offerHandle();
  }

  #offerHandle() {
    if (!this.setup.sessionResumption) return;
    const newHandle = newId('handle');
    this.#handles.add(newHandle);
    this.send({ sessionResumptionUpdate: { newHandle, resumable: true } });
  }

  #readContent({ turns = [], turnComplete }: NonNullable<ClientMessage['clientContent']>) {
    this.writeSpeechStart(this.isTalking);
    this.interrupt();
    for (const { role, parts } of turns)
      this.addUserTurn({ role: role === 'model' ? 'assistant' : 'user', text: joinText(parts) });
    if (turnComplete) this.respond();
  }

  #readInput(input: NonNullable<ClientMessage['realtimeInput']>) {
    const { audio, activityStart, activityEnd, audioStreamEnd } = input;
    insist(
      !(this.detectsSpeech && (activityStart || activityEnd)),
      'Activity can be marked only when automatic detection is disabled.',
    );
    if (activityStart) this.startSpeech();
    if (audio) {
      this.input = { format: 'pcm', rate: Number(audio.mimeType.split('=')[1] ?? 16_000) };
      this.readAudio(audio.data);
    }
    if (activityEnd || audioStreamEnd) this.stopSpeech();
    if (input.text) this.#readContent({ turns: [{ parts: [{ text: input.text }] }], turnComplete: true });
  }
}

/** Google takes both spellings. Its Python client writes the outer keys in snake case. */
const camelCase = (frame: Json): Json =>
  Object.fromEntries(
    Object.entries(frame).map(([key, value]) => [
      key.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase()),
      value,
    ]),
  );

import { isRecord, joinText, number, record, records, text, type Json } from '../json.js';
import { Call } from './call.js';
import { clientEvent, type ClientEvent } from './realtime-shapes.js';
import type { Encoding } from './sound.js';
import { conform, insist, newId, type Rejection } from './strict.js';
import type { SimulatedToolCall } from './types.js';

/** The events that OpenAI Realtime and xAI share. */
export abstract class RealtimeCall extends Call {
  session: Json = {};
  protected userItem = '';
  protected responseId = '';
  /** The milliseconds of sound in each of the assistant's items. */
  protected readonly soundMs = new Map<string, number>();
  #bufferStart = 0;
  #items: Json[] = [];
  #message?: { id: string; said: string };

  expire() {
    const error = {
      type: 'invalid_request_error',
      code: 'session_expired',
      message: 'The session is too old.',
    };
    this.emit('error', { error });
    this.hangUp(1001);
  }

  protected abstract updateSession(session: Json): void;
  protected abstract writeTranscript(itemId: string, words: string): void;
  protected abstract writeDone(response: Json, usage: Json): void;

  protected emit(type: string, fields: Json = {}) {
    this.send({ type, event_id: newId('event'), ...fields });
  }

  protected configure(change: Json) {
    this.session = overlay(this.session, change);
    const { input, output } = record(this.session.audio);
    const detection = this.session.turn_detection ?? record(input).turn_detection;
    this.model = text(this.session.model);
    this.instructions = text(this.session.instructions);
    this.voice = text(this.session.voice ?? record(output).voice);
    this.tools = records(this.session.tools).map(({ name, parameters }) => ({
      name: text(name),
      parameters,
    }));
    this.input = toEncoding(record(input).format);
    this.output = toEncoding(record(output).format);
    this.detectsSpeech = !!record(detection).type;
    this.audio.silenceMs = number(record(detection).silence_duration_ms) ?? 500;
  }

  protected isAudio(frame: Json) {
    return frame.type === 'input_audio_buffer.append';
  }

  protected read(frame: Json) {
    const event = conform(clientEvent, frame);
    switch (event.type) {
      case 'session.update':
        return this.updateSession(event.session);
      case 'input_audio_buffer.append':
        return this.readAudio(event.audio);
      case 'input_audio_buffer.clear':
        this.#bufferStart = this.audio.ms;
        return this.emit('input_audio_buffer.cleared');
      case 'input_audio_buffer.commit':
        insist(
          this.audio.ms - this.#bufferStart >= 100,
          'The buffer holds less than 100 ms of audio.',
          'input_audio_buffer_commit_empty',
        );
        this.userItem = newId('item');
        return this.commitSpeech();
      case 'conversation.item.create':
        return this.#createItem(event.item);
      case 'conversation.item.truncate':
        return this.#truncate(event.item_id, event.audio_end_ms);
      case 'response.create':
        insist(
          !this.isResponding,
          'A response is already in progress.',
          'conversation_already_has_active_response',
        );
        this.outOfBandInput = outOfBandInput(event);
        return this.respond();
      case 'response.cancel':
        insist(this.isResponding, 'There is no response to cancel.', 'response_cancel_not_active');
        return this.interrupt();
      case 'output_audio_buffer.clear':
        insist(this.peer.track, 'Only a WebRTC call has an output buffer.');
        return this.#clearTrack();
    }
  }

  protected writeRejection({ code, message }: Rejection, frame: Json) {
    this.emit('error', {
      error: { type: 'invalid_request_error', code, message, event_id: frame.event_id ?? null },
    });
  }

  protected writeSpeechStart(isInterruption: boolean) {
    this.userItem = newId('item');
    this.emit('input_audio_buffer.speech_started', { item_id: this.userItem, audio_start_ms: this.audio.ms });
    if (isInterruption && this.peer.track) this.#clearTrack();
  }

  protected writeSpeechEnd() {
    const id = this.userItem;
    this.#bufferStart = this.audio.ms;
    if (this.detectsSpeech)
      this.emit('input_audio_buffer.speech_stopped', { item_id: id, audio_end_ms: this.audio.ms });
    this.emit('input_audio_buffer.committed', { item_id: id });
    this.writeItem({
      id,
      type: 'message',
      role: 'user',
      content: [{ type: 'input_audio', transcript: null }],
    });
    return (words: string) => {
      if (record(record(this.session.audio).input).transcription) this.writeTranscript(id, words);
    };
  }

  protected writeItem(item: Json) {
    for (const stage of ['added', 'done'])
      this.emit(`conversation.item.${stage}`, { item: { status: 'completed', ...item } });
  }

  protected writeResponseStart(words: string) {
    this.responseId = newId('resp');
    this.#items = [];
    this.emit('response.created', { response: this.#response('in_progress') });
    if (!words) return;
    this.#message = { id: newId('item'), said: '' };
    this.#beginOutput({ id: this.#message.id, type: 'message', role: 'assistant', content: [] });
    this.#emitPart('content_part.added', { part: this.#part('') });
  }

  protected writeWord(word: string, sound: Float32Array) {
    const message = this.#message!;
    message.said += word;
    if (this.#isText) return this.#emitPart('output_text.delta', { delta: word });
    this.#emitPart('output_audio_transcript.delta', { delta: word });
    const { track } = this.peer;
    const before = this.soundMs.get(message.id);
    this.soundMs.set(message.id, (before ?? 0) + (sound.length * 1000) / (track ? 48_000 : this.output.rate));
    if (!track) return this.#emitPart('output_audio.delta', { delta: this.toBase64(sound) });
    const ids = { response_id: this.responseId };
    if (before === undefined) this.emit('output_audio_buffer.started', ids);
    track.play(sound, () => this.emit('output_audio_buffer.stopped', ids));
  }

  protected writeToolCalls(calls: SimulatedToolCall[]) {
    this.#endMessage('completed');
    for (const { id: call_id, name, arguments: value } of calls) {
      const written = typeof value === 'string' ? value : JSON.stringify(value);
      const item = { id: newId('item'), type: 'function_call', name, call_id, arguments: '' };
      const place = {
        response_id: this.responseId,
        item_id: item.id,
        output_index: this.#items.length,
        call_id,
      };
      this.#beginOutput(item);
      this.emit('response.function_call_arguments.delta', { ...place, delta: written });
      this.emit('response.function_call_arguments.done', { ...place, name, arguments: written });
      this.#endOutput({ ...item, status: 'completed', arguments: written });
    }
  }

  protected writeResponseEnd(isCut: boolean) {
    this.#endMessage('incomplete');
    const usage = { total_tokens: 30, input_tokens: 10, output_tokens: 20 };
    this.writeDone(this.#response(isCut ? 'cancelled' : 'completed'), usage);
  }

  get #isText() {
    return String(this.session.output_modalities) === 'text';
  }

  #createItem(item: Extract<ClientEvent, { item: unknown }>['item']) {
    if (item.type === 'function_call_output') this.addToolResult(item.call_id, item.output);
    else if (item.role === 'user') this.addUserTurn({ role: 'user', text: joinText(item.content) });
    else if (item.role === 'assistant') this.turns.push({ role: 'assistant', text: joinText(item.content) });
    this.writeItem({ id: newId('item'), ...item });
  }

  #truncate(id: string, ms: number) {
    const length = this.soundMs.get(id);
    insist(
      length !== undefined,
      `No item of the assistant's with audio has the id '${id}'.`,
      'item_truncate_invalid_item_id',
    );
    insist(
      ms <= Math.round(length),
      `The audio is ${Math.round(length)} ms long, which is shorter than ${ms} ms.`,
    );
    this.soundMs.set(id, ms);
    this.truncations.push(ms);
    this.emit('conversation.item.truncated', { item_id: id, content_index: 0, audio_end_ms: ms });
  }

  #clearTrack() {
    this.peer.track?.clear();
    this.emit('output_audio_buffer.cleared', { response_id: this.responseId });
  }

  #endMessage(status: string) {
    if (!this.#message) return;
    const { id, said } = this.#message;
    const part = this.#part(said);
    if (this.#isText) this.#emitPart('output_text.done', { text: said });
    else {
      this.#emitPart('output_audio.done', {});
      this.#emitPart('output_audio_transcript.done', { transcript: said });
    }
    this.#emitPart('content_part.done', { part });
    const content = [{ ...part, type: `output_${part.type}` }];
    this.#endOutput({ id, type: 'message', status, role: 'assistant', content });
    this.#message = undefined;
  }

  #part(said: string) {
    return this.#isText ? { type: 'text', text: said } : { type: 'audio', transcript: said };
  }

  #emitPart(type: string, fields: Json) {
    const place = {
      response_id: this.responseId,
      item_id: this.#message?.id,
      output_index: 0,
      content_index: 0,
    };
    this.emit(`response.${type}`, { ...place, ...fields });
  }

  #beginOutput(fields: Json) {
    const item = { ...fields, status: 'in_progress' };
    this.emit('response.output_item.added', {
      response_id: this.responseId,
      output_index: this.#items.length,
      item,
    });
    this.emit('conversation.item.added', { item });
  }

  #endOutput(item: Json) {
    this.emit('conversation.item.done', { item });
    this.emit('response.output_item.done', {
      response_id: this.responseId,
      output_index: this.#items.length,
      item,
    });
    this.#items.push(item);
  }

  #response(status: string) {
    return { object: 'realtime.response', id: this.responseId, status, output: this.#items };
  }
}

function outOfBandInput({ response }: Extract<ClientEvent, { type: 'response.create' }>): string | undefined {
  if (response?.conversation !== 'none') return undefined;
  const { input = [] } = response;
  return joinText(input.flatMap((item) => (item.type === 'message' ? item.content : [])));
}

function toEncoding(format: unknown): Encoding {
  const { type, rate } = record(format);
  if (type === 'audio/pcmu') return { format: 'pcmu', rate: 8000 };
  if (type === 'audio/pcma') return { format: 'pcma', rate: 8000 };
  return { format: 'pcm', rate: number(rate) ?? 24_000 };
}

/** Objects merge, unless their `type` changes. */
function overlay(base: Json, change: Json): Json {
  const result = { ...base };
  for (const [key, value] of Object.entries(change)) {
    const old = result[key];
    const merges = isRecord(old) && isRecord(value) && (value.type ?? old.type) === old.type;
    result[key] = merges ? overlay(old, value) : value;
  }
  return result;
}

// No traffic of ElevenLabs was recorded. This follows its published types, and is tested with its own client.
import { z } from 'zod';
import { isRecord, record, text, type Json } from '../json.js';
import { Call } from './call.js';
import type { Encoding } from './sound.js';
import { conform, insist, newId, type Rejection } from './strict.js';
import type { Peer, SimulatedToolCall, StoredAgent, Switchboard } from './types.js';

const clientEvent = z.discriminatedUnion('type', [
  z.strictObject({ type: z.undefined().optional(), user_audio_chunk: z.string() }),
  z.looseObject({ type: z.literal('conversation_initiation_client_data') }),
  z.strictObject({ type: z.enum(['user_message', 'contextual_update']), text: z.string() }),
  z.strictObject({ type: z.literal('user_activity') }),
  z.strictObject({ type: z.literal('pong'), event_id: z.int() }),
  z.strictObject({
    type: z.literal('client_tool_result'),
    tool_call_id: z.string(),
    result: z.string(),
    is_error: z.boolean(),
  }),
]);

const overridable = [
  'agent.prompt.prompt',
  'agent.prompt.llm',
  'agent.first_message',
  'agent.language',
  'tts.voice_id',
  'tts.speed',
  'tts.stability',
  'tts.similarity_boost',
  'conversation.text_only',
];

export class ElevenlabsCall extends Call {
  readonly vendor = 'elevenlabs';
  /** The texts of `contextual_update`. */
  readonly context: string[] = [];
  readonly #agent: StoredAgent;
  #eventId = 0;
  #answer = '';

  constructor(peer: Peer, board: Switchboard, agentId: string) {
    super(peer, board);
    this.id = newId('conv');
    this.model = agentId;
    this.#agent = board.options.agents?.[agentId] ?? {};
    this.tools = (this.#agent.tools ?? []).map((name) => ({ name }));
  }

  expire() {
    const error_event = { code: 1000, error_type: 'max_duration_exceeded', message: 'The call is too long.' };
    this.send({ type: 'error', error_event });
    this.hangUp();
  }

  protected isAudio(frame: Json) {
    return 'user_audio_chunk' in frame;
  }

  protected read(frame: Json) {
    const event = conform(clientEvent, frame);
    const isFirst = event.type === 'conversation_initiation_client_data';
    insist(isFirst !== this.isReady, 'The first message, and no other, must be the initiation data.');
    switch (event.type) {
      case 'conversation_initiation_client_data':
        return this.#begin(record(event.conversation_config_override));
      case undefined:
        return this.readAudio(event.user_audio_chunk);
      case 'contextual_update':
        return void this.context.push(event.text);
      case 'user_message':
        this.writeSpeechStart(this.isTalking);
        this.interrupt();
        this.addUserTurn({ role: 'user', text: event.text });
        return this.respond();
      case 'client_tool_result':
        this.addToolResult(event.tool_call_id, event.result);
        if (this.openCalls.size) return;
        this.cutResponse();
        return this.respond();
      default:
    }
  }

  protected writeRejection({ message }: Rejection) {
    this.hangUp(1008, message);
  }

  protected writeSpeechStart(isInterruption: boolean) {
    if (!isInterruption) return;
    this.#emit('interruption', { event_id: ++this.#eventId });
    this.#emit('agent_response_correction', {
      original_agent_response: this.#answer,
      corrected_agent_response: `${this.#answer.split(' ')[0]}...`,
      event_id: this.#eventId,
    });
  }

  protected writeSpeechEnd() {
    const event_id = ++this.#eventId;
    return (user_transcript: string) =>
      this.send({ type: 'user_transcript', user_transcription_event: { user_transcript, event_id } });
  }

  protected writeResponseStart(words: string) {
    this.#eventId++;
    if (!words) return;
    this.#answer = words;
    this.#emit('agent_response', { agent_response: words, event_id: this.#eventId });
  }

  protected writeWord(_word: string, sound: Float32Array) {
    this.#emit('audio', { audio_base_64: this.toBase64(sound), event_id: this.#eventId });
  }

  protected writeToolCalls(calls: SimulatedToolCall[]) {
    for (const { id, name, arguments: parameters } of calls) {
      const client_tool_call = { tool_name: name, tool_call_id: id, parameters, event_id: this.#eventId };
      this.send({ type: 'client_tool_call', client_tool_call });
    }
  }

  protected writeResponseEnd() {}

  #emit(type: string, body: Json) {
    this.send({ type, [`${type}_event`]: body });
  }

  #begin(override: Json) {
    const { overrides = overridable, inputFormat = 'pcm_16000', outputFormat = 'pcm_16000' } = this.#agent;
    for (const path of pathsOf(override))
      insist(overrides.includes(path), `The agent allows no override of '${path}'.`);
    const agent = record(override.agent);
    this.instructions = text(record(agent.prompt).prompt);
    this.voice = text(record(override.tts).voice_id);
    this.input = toEncoding(inputFormat);
    this.output = toEncoding(outputFormat);
    this.becomeReady();
    this.#emit('conversation_initiation_metadata', {
      conversation_id: this.id,
      user_input_audio_format: inputFormat,
      agent_output_audio_format: outputFormat,
    });
    this.#emit('ping', { event_id: ++this.#eventId, ping_ms: null });
    const greeting = text(agent.first_message) || this.#agent.firstMessage;
    if (greeting) this.say(greeting);
  }
}

const pathsOf = (fields: Json): string[] =>
  Object.entries(fields).flatMap(([key, value]) =>
    isRecord(value) ? pathsOf(value).map((path) => `${key}.${path}`) : [key],
  );

const toEncoding = (name: string): Encoding => ({
  format: name.startsWith('ulaw') ? 'pcmu' : 'pcm',
  rate: Number(name.split('_')[1]),
});

import { record, type Json } from '../json.js';
import { openaiSession } from './realtime-shapes.js';
import { RealtimeCall } from './realtime.js';
import { conform, insist, newId } from './strict.js';
import type { Peer, Switchboard } from './types.js';

const format = { type: 'audio/pcm', rate: 24_000 };
const defaults = {
  type: 'realtime',
  object: 'realtime.session',
  output_modalities: ['audio'],
  instructions: '',
  tools: [],
  tool_choice: 'auto',
  max_output_tokens: 'inf',
  audio: {
    input: {
      format,
      transcription: null,
      turn_detection: {
        type: 'server_vad',
        threshold: 0.5,
        prefix_padding_ms: 300,
        silence_duration_ms: 200,
      },
    },
    output: { format, voice: 'alloy', speed: 1 },
  },
};

export class OpenaiCall extends RealtimeCall {
  readonly vendor = 'openai';

  /** `session` is the token's, which is only a default. */
  constructor(peer: Peer, board: Switchboard, session: Json) {
    super(peer, board);
    this.id = newId('rtc');
    this.configure({ ...defaults, id: newId('sess') });
    this.configure(session);
    insist(this.model, 'A model is required.', 'missing_model');
  }

  override onOpen() {
    this.becomeReady();
    this.emit('session.created', { session: this.session });
  }

  protected updateSession(change: Json) {
    const { model = this.model, audio } = conform(openaiSession, change, 'session');
    insist(model === this.model, 'The model of a session cannot be changed.');
    const voice = record(audio?.output).voice ?? this.voice;
    insist(
      voice === this.voice || !this.soundMs.size,
      'The voice is fixed once it has spoken.',
      'cannot_update_voice',
    );
    this.configure(change);
    this.emit('session.updated', { session: this.session });
  }

  protected writeTranscript(id: string, transcript: string) {
    const type = 'conversation.item.input_audio_transcription';
    const place = { item_id: id, content_index: 0 };
    for (const delta of transcript.match(/\s*\S+/g) ?? []) this.emit(`${type}.delta`, { ...place, delta });
    this.emit(`${type}.completed`, { ...place, transcript });
  }

  protected writeDone(response: Json, usage: Json) {
    this.emit('response.done', { response: { ...response, usage } });
  }
}

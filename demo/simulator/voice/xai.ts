import { randomUUID } from 'node:crypto';
import { record, type Json } from '../json.js';
import { xaiSession } from './realtime-shapes.js';
import { RealtimeCall } from './realtime.js';
import { conform, insist, newId } from './strict.js';
import type { Peer, Switchboard } from './types.js';

export class XaiCall extends RealtimeCall {
  readonly vendor = 'xai';

  constructor(peer: Peer, board: Switchboard, query: URLSearchParams) {
    super(peer, board);
    const model = query.get('model') ?? 'grok-voice-latest';
    // Speech detection starts off.
    this.configure({
      object: 'realtime.session',
      model,
      voice: 'ara',
      turn_detection: { type: null },
      tools: [],
    });
    const resumed = query.get('conversation_id');
    this.id = resumed ?? randomUUID();
    if (!resumed) return;
    const earlier = board.calls.findLast((call) => call.id === resumed);
    insist(
      earlier instanceof XaiCall && record(earlier.session.resumption).enabled,
      'There is no such conversation to resume.',
      'not_found',
      404,
    );
    this.isResumed = true;
    this.turns = [...earlier.turns];
    for (const [id, call] of earlier.openCalls) this.openCalls.set(id, call);
  }

  override onOpen() {
    this.emit('session.created', { session: this.session });
    this.emit('conversation.created', { conversation: { id: this.id, object: 'realtime.conversation' } });
    this.emit('ping', { timestamp: Date.now() });
  }

  protected updateSession(change: Json) {
    conform(xaiSession, change, 'session');
    this.configure(change);
    // A resumed conversation is replayed under new ids.
    for (const { role, text } of this.isResumed && !this.isReady ? this.turns : [])
      this.writeItem({ id: newId('item'), type: 'message', role, content: [{ type: 'text', text }] });
    this.becomeReady();
    this.emit('session.updated', { session: this.session });
  }

  protected override writeItem(item: Json) {
    this.emit('conversation.item.added', { item: { status: 'completed', ...item } });
  }

  /** A first guess, which the next frames replace. */
  protected writeTranscript(id: string, words: string) {
    const type = 'conversation.item.input_audio_transcription';
    for (const [transcript, status] of [
      [`${words.split(' ')[0]}?`, 'in_progress'],
      [words, 'completed'],
    ]) {
      this.emit(`${type}.updated`, { item_id: id, content_index: 0, transcript });
      this.emit(`${type}.completed`, { item_id: id, content_index: 0, transcript, status });
    }
  }

  protected writeDone(response: Json, usage: Json) {
    this.emit('response.done', { response: { ...response, usage: {} }, response_id: this.responseId, usage });
  }
}

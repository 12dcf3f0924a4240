import type { JsonObject } from '../../core/json.js';
import { asCount, asObject, asText } from '../../providers/wire.js';
import type { Codec, Command, Dialect, DialectEvent, Encoding } from '../dialect.js';
import { websocket } from '../transports/websocket.js';

export const elevenlabsDialect: Dialect = { kind: 'elevenlabs', createCodec, connect: websocket };

function createCodec(): Codec {
  let turns = 0;
  let lastAnswer = '';
  let lastAudio = 0;
  // Whether the next sound begins an answer.
  let isAnswerDue = true;
  // The event id of the last answer, while it has sound but no text.
  let wordless: number | undefined;
  // Audio with a lower event id belongs to an answer that was interrupted.
  let firstWanted = 0;

  const whole = (id: string, role: 'user' | 'assistant', text: unknown): DialectEvent => ({
    type: 'text',
    id,
    role,
    text: asText(text),
    isWhole: true,
    isFinal: true,
  });

  function beginAnswer() {
    lastAnswer = `${turns++}`;
    isAnswerDue = false;
  }

  function decode(frame: JsonObject): DialectEvent[] {
    const type = asText(frame.type);
    const body = asObject(frame[`${type}_event`] ?? frame[type] ?? frame.user_transcription_event);
    const eventId = asCount(body.event_id);
    switch (type) {
      case 'conversation_initiation_metadata':
        return [
          {
            type: 'ready',
            input: toEncoding(body.user_input_audio_format),
            output: toEncoding(body.agent_output_audio_format),
          },
        ];
      case 'ping':
        return [{ type: 'send', frame: { type: 'pong', event_id: eventId } }];
      case 'user_transcript':
        isAnswerDue = true;
        return [
          whole(`${turns++}`, 'user', body.user_transcript),
          { type: 'responding', isResponding: true },
        ];
      case 'agent_response':
        if (wordless === undefined || (isAnswerDue && eventId !== wordless)) beginAnswer();
        wordless = undefined;
        return [
          whole(lastAnswer, 'assistant', body.agent_response),
          { type: 'responding', isResponding: false },
        ];
      case 'agent_response_correction':
        return lastAnswer ? [whole(lastAnswer, 'assistant', body.corrected_agent_response)] : [];
      case 'audio': {
        if (eventId < firstWanted) return [];
        const isFirst = isAnswerDue && eventId > lastAudio;
        const audio: DialectEvent = { type: 'audio', id: `${eventId}`, data: asText(body.audio_base_64) };
        lastAudio = eventId;
        if (!isFirst) return [audio];
        // The text can come later, so its place is kept. Or an interruption would hit the answer before.
        beginAnswer();
        wordless = eventId;
        return [{ type: 'text', id: lastAnswer, role: 'assistant', text: '' }, audio];
      }
      case 'interruption':
        firstWanted = eventId;
        return [{ type: 'barge-in' }];
      case 'client_tool_call': {
        const call = {
          id: asText(body.tool_call_id),
          name: asText(body.tool_name),
          arguments: body.parameters ?? {},
        };
        return [{ type: 'tool-call', call }];
      }
      case 'agent_tool_response':
        return body.tool_name === 'end_call' ? [{ type: 'hang-up', reason: 'remote-hang-up' }] : [];
      case 'error':
      case 'client_error': {
        const { error_type: kind, message } = asObject(frame.error_event);
        if (kind === 'max_duration_exceeded') return [{ type: 'hang-up', reason: 'time-limit' }];
        return [
          { type: 'error', message: asText(message) || `ElevenLabs reported an error. ${asText(kind)}` },
        ];
      }
      default:
        return [];
    }
  }

  function encode(command: Command): JsonObject[] {
    switch (command.type) {
      case 'history': {
        // A stored agent takes no earlier turns, only context.
        const lines = command.turns.map(({ role, content }) => `${role}: ${JSON.stringify(content)}`);
        const text = ['The conversation so far:', ...lines].join('\n');
        return lines.length ? [{ type: 'contextual_update', text }] : [];
      }
      case 'audio':
        // No frame ends a turn, so a shut microphone goes on sending its silence.
        return [{ user_audio_chunk: command.data }];
      case 'text':
        isAnswerDue = true;
        return [{ type: 'user_message', text: command.text }];
      case 'interrupt':
        if (command.heard.length && !command.byVendor) firstWanted = lastAudio + 1;
        return [];
      case 'tool-results':
        isAnswerDue = true;
        return command.results.map(({ id, text, isError = false }) => ({
          type: 'client_tool_result',
          tool_call_id: id,
          result: text,
          is_error: isError,
        }));
      default:
        return [];
    }
  }

  return { decode, encode };
}

function toEncoding(name: unknown): Encoding | undefined {
  const [, format, rate] = /^(pcm|ulaw)_([1-9]\d{3,4})$/.exec(asText(name)) ?? [];
  return rate ? { format: format === 'pcm' ? 'pcm16' : 'g711-ulaw', rate: Number(rate) } : undefined;
}

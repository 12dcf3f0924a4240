import { parseJson, type JsonObject } from '../../core/json.js';
import { asCount, asObject, asText } from '../../providers/wire.js';
import type { Codec, Command, DialectEvent, Pass } from '../dialect.js';

/** Errors that follow from a race which the protocol allows, such as cancelling a response as it ends. */
const harmless = /cancel_not_active|commit_empty/;

/** OpenAI's Realtime events, which xAI speaks too. */
export function realtimeCodec({ setup, transport, isPushToTalk }: Pass): Codec {
  const openCalls = new Set<string>();
  const audioItems = new Set<string>();
  // Only one response may run at a time, so one that is due waits until the last is done.
  let response: 'none' | 'requested' | 'active' = 'none';
  let due: 'turn' | 'tools' | undefined;
  let isCallerSpeaking = false;
  let isCut = false;

  function respond(reason = due): JsonObject[] {
    due = due === 'turn' ? due : reason;
    if (!due || response !== 'none' || (due === 'tools' && (openCalls.size || isCallerSpeaking))) return [];
    due = undefined;
    response = 'requested';
    return [{ type: 'response.create' }];
  }

  function goOn(reason?: typeof due): DialectEvent[] {
    const frames = respond(reason).map((frame): DialectEvent => ({ type: 'send', frame }));
    return [...frames, { type: 'responding', isResponding: response !== 'none' }];
  }

  function decode(frame: JsonObject): DialectEvent[] {
    const id = asText(frame.item_id);
    const heard = { type: 'text', id, role: 'user', text: '' } as const;
    const said = { ...heard, role: 'assistant' } as const;
    const whole = { text: asText(frame.transcript ?? frame.text), isWhole: true };
    const delta = asText(frame.delta);

    switch (asText(frame.type).replace('conversation.item.input_audio_', '')) {
      case setup ? 'session.updated' : 'session.created':
        return [{ type: 'ready' }];
      case 'conversation.created':
        return [{ type: 'resumable', handle: asText(asObject(frame.conversation).id) }];
      case 'input_audio_buffer.speech_started':
        isCallerSpeaking = isCut = true;
        // The words come later, often after the answer has begun, so their place is kept now.
        return [{ type: 'barge-in' }, heard, { type: 'responding', isResponding: false }];
      case 'input_audio_buffer.speech_stopped':
        return [{ type: 'responding', isResponding: true }];
      case 'input_audio_buffer.committed':
        isCallerSpeaking = false;
        if (isPushToTalk) return [heard, ...goOn('turn')];
        // The vendor answers this turn by itself, and sees the results that waited for it.
        due = undefined;
        return [heard];
      case 'transcription.delta':
        return [{ ...heard, text: delta }];
      case 'transcription.updated':
        return [{ ...heard, ...whole }];
      case 'transcription.completed':
        // xAI sends it many times for one turn.
        return [{ ...heard, ...whole, isFinal: frame.status !== 'in_progress' }];
      case 'transcription.failed':
        return [problem(frame)];
      case 'response.created':
        response = 'active';
        isCut = false;
        return [{ type: 'responding', isResponding: true }];
      case 'response.content_part.added':
        // Over WebRTC the sound can begin before any word, and an interruption must find its turn.
        return [said];
      case 'response.output_audio.delta':
        audioItems.add(id);
        return isCut ? [] : [said, { type: 'audio', id, data: delta }];
      case 'response.output_audio_transcript.delta':
      case 'response.output_text.delta':
        return [{ ...said, text: delta }];
      case 'response.output_audio_transcript.done':
      case 'response.output_text.done':
        return [{ ...said, ...whole, isFinal: true }];
      case 'output_audio_buffer.started':
        return [{ type: 'playing', isPlaying: true }];
      case 'output_audio_buffer.stopped':
      case 'output_audio_buffer.cleared':
        return [{ type: 'playing', isPlaying: false }];
      case 'response.function_call_arguments.done': {
        const written = asText(frame.arguments).trim() || '{}';
        const parsed = parseJson(written);
        // A response that is cancelled also ends the call that it was still writing.
        if (isCut && (parsed === undefined || !frame.arguments)) return [];
        const call = { id: asText(frame.call_id), name: asText(frame.name), arguments: parsed ?? written };
        openCalls.add(call.id);
        return [{ type: 'tool-call', call }];
      }
      case 'response.done': {
        const { status, status_details: details, usage } = asObject(frame.response);
        response = 'none';
        // xAI has the counts at the top, and an empty object where OpenAI has them.
        return [toUsage(frame.usage ?? usage), ...(status === 'failed' ? [problem(details)] : []), ...goOn()];
      }
      case 'error': {
        const code = asText(asObject(frame.error).code);
        if (code === 'session_expired') return [{ type: 'hang-up', reason: 'time-limit' }];
        if (code.includes('has_active_response')) return goOn('tools');
        if (code.includes('commit_empty')) isCallerSpeaking = false;
        if (harmless.test(code)) return goOn();
        if (response === 'requested') response = 'none';
        return [problem(frame), ...goOn()];
      }
      default:
        return [];
    }
  }

  function encode(command: Command): JsonObject[] {
    switch (command.type) {
      case 'history':
        return command.turns.map(({ role, content }) => message(role, content));
      case 'audio':
        // Silence is sent while muted, so that the vendor sees the end of a turn that the mute cut off.
        return command.isShut && isPushToTalk
          ? []
          : [{ type: 'input_audio_buffer.append', audio: command.data }];
      case 'text':
        return [message('user', command.text), ...respond('turn')];
      case 'greet':
        return respond('turn');
      case 'talk':
        isCallerSpeaking = true;
        return [{ type: `input_audio_buffer.${command.isTalking ? 'clear' : 'commit'}` }];
      case 'interrupt': {
        const frames: JsonObject[] = [];
        isCut = true;
        if (!command.byVendor && response !== 'none') frames.push({ type: 'response.cancel' });
        if (!command.byVendor && transport === 'webrtc') frames.push({ type: 'output_audio_buffer.clear' });
        for (const { id, ms } of command.heard) {
          if (!audioItems.has(id)) continue;
          frames.push({
            type: 'conversation.item.truncate',
            item_id: id,
            content_index: 0,
            audio_end_ms: ms,
          });
        }
        return frames;
      }
      case 'tool-results': {
        const outputs = command.results.map(({ id, text, isError }) => {
          openCalls.delete(id);
          return create({
            type: 'function_call_output',
            call_id: id,
            output: isError ? `Error: ${text}` : text,
          });
        });
        return [...outputs, ...respond('tools')];
      }
    }
  }

  return { decode, encode };
}

const create = (item: JsonObject) => ({ type: 'conversation.item.create', item });

const message = (role: string, text: string) =>
  create({
    type: 'message',
    role,
    content: [{ type: role === 'user' ? 'input_text' : 'output_text', text }],
  });

const problem = (holder: unknown): DialectEvent => ({
  type: 'error',
  message: asText(asObject(asObject(holder).error).message) || 'The vendor reported an error.',
});

function toUsage(counts: unknown): DialectEvent {
  const { input_tokens, output_tokens, input_token_details, output_token_details } = asObject(counts);
  return {
    type: 'usage',
    usage: {
      inputTokens: asCount(input_tokens),
      outputTokens: asCount(output_tokens),
      cachedInputTokens: asCount(asObject(input_token_details).cached_tokens),
      reasoningTokens: asCount(asObject(output_token_details).reasoning_tokens),
    },
  };
}

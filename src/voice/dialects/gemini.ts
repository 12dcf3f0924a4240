import type { JsonObject } from '../../core/json.js';
import { asCount, asObject, asObjects, asText } from '../../providers/wire.js';
import type { Codec, Command, Dialect, DialectEvent, Pass } from '../dialect.js';
import { websocket } from '../transports/websocket.js';

export const geminiDialect: Dialect = { kind: 'gemini', createCodec, connect: websocket };

function createCodec({ input, isPushToTalk }: Pass): Codec {
  // Transcripts come as fragments without ids, so the exchanges are counted here.
  let exchange = 0;
  let hasAnswer = false;
  let isCut = false;
  let isStreaming = false;

  const fragment = (role: 'user' | 'assistant', text = '', isFinal = false): DialectEvent => ({
    type: 'text',
    id: role + exchange,
    role,
    text,
    isFinal,
  });

  function decode(frame: JsonObject): DialectEvent[] {
    const events: DialectEvent[] = [];
    const content = asObject(frame.serverContent);
    const parts = asObjects(asObject(content.modelTurn).parts);
    const calls = asObjects(asObject(frame.toolCall).functionCalls);
    const heard = asText(asObject(content.inputTranscription).text);
    const said = asText(asObject(content.outputTranscription).text);
    const { newHandle, resumable } = asObject(frame.sessionResumptionUpdate);
    const { ids: cancelled } = asObject(frame.toolCallCancellation);

    function endExchange() {
      // `turnComplete` follows `interrupted`, and must not split what the caller has said since.
      if (hasAnswer) {
        events.push(fragment('user', '', true), fragment('assistant', '', true));
        exchange++;
      }
      hasAnswer = isCut = false;
      events.push({ type: 'responding', isResponding: false });
    }

    if (frame.setupComplete) events.push({ type: 'ready' });
    if (heard && !content.interrupted) events.push(fragment('user', heard));
    if (!hasAnswer && (said || parts.length || calls.length)) {
      hasAnswer = true;
      // The caller's words can come after the answer has begun, so their place is kept.
      events.push(fragment('user'), fragment('assistant'), { type: 'responding', isResponding: true });
    }
    for (const { inlineData, text, thought } of parts) {
      const data = asText(asObject(inlineData).data);
      if (data && !isCut) events.push({ type: 'audio', id: `assistant${exchange}`, data });
      if (text && !thought) events.push(fragment('assistant', asText(text)));
    }
    if (said) events.push(fragment('assistant', said));
    for (const { id, name, args } of calls) {
      events.push({ type: 'tool-call', call: { id: asText(id), name: asText(name), arguments: args ?? {} } });
    }
    for (const id of Array.isArray(cancelled) ? cancelled : [])
      events.push({ type: 'tool-cancel', id: asText(id) });
    if (frame.usageMetadata) events.push(toUsage(asObject(frame.usageMetadata)));
    if (content.generationComplete) events.push({ type: 'responding', isResponding: false });
    if (content.interrupted) events.push({ type: 'barge-in' });
    if (content.interrupted || content.turnComplete) endExchange();
    if (heard && content.interrupted) events.push(fragment('user', heard));
    if (resumable && newHandle) events.push({ type: 'resumable', handle: asText(newHandle) });
    if (frame.goAway) events.push({ type: 'expiring' });
    return events;
  }

  function encode(command: Command): JsonObject[] {
    switch (command.type) {
      case 'history': {
        const turns = command.turns.map(({ role, content }) =>
          turn(role === 'user' ? role : 'model', content),
        );
        return turns.length ? [{ clientContent: { turns, turnComplete: false } }] : [];
      }
      case 'audio': {
        const hasEnded = isStreaming && command.isShut && !isPushToTalk;
        isStreaming = !command.isShut;
        const audio = { data: command.data, mimeType: `audio/pcm;rate=${input.rate}` };
        return isStreaming
          ? [{ realtimeInput: { audio } }]
          : hasEnded
            ? [{ realtimeInput: { audioStreamEnd: true } }]
            : [];
      }
      case 'text':
        return [ask(command.text)];
      case 'greet':
        // The model speaks only in answer to something.
        return [ask('(The call has begun. Greet the caller.)')];
      case 'talk':
        return [{ realtimeInput: { [command.isTalking ? 'activityStart' : 'activityEnd']: {} } }];
      case 'interrupt':
        // There is no frame for it, so the rest of this answer is dropped here.
        isCut = hasAnswer && !command.byVendor && command.heard.length > 0;
        return [];
      case 'tool-results': {
        const functionResponses = command.results.map(({ id, name, text, isError }) => ({
          id,
          name,
          response: { [isError ? 'error' : 'output']: text },
        }));
        return [{ toolResponse: { functionResponses } }];
      }
    }
  }

  return { decode, encode };
}

const turn = (role: string, text: string) => ({ role, parts: [{ text }] });

const ask = (text: string) => ({ clientContent: { turns: [turn('user', text)], turnComplete: true } });

function toUsage(counts: JsonObject): DialectEvent {
  // Thoughts are billed as output, though neither the response's count nor the total includes them.
  const reasoningTokens = asCount(counts.thoughtsTokenCount);
  return {
    type: 'usage',
    usage: {
      inputTokens: asCount(counts.promptTokenCount),
      outputTokens: asCount(counts.responseTokenCount) + reasoningTokens,
      cachedInputTokens: asCount(counts.cachedContentTokenCount),
      reasoningTokens,
    },
  };
}

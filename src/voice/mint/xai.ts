import { merge } from '../../core/json.js';
import { requestJson } from '../../providers/request.js';
import { asObject } from '../../providers/wire.js';
import type { Mint } from '../dialect.js';
import { toFormat, toTools, toTurnDetection } from './realtime.js';
import {
  connectionOf,
  encodingOf,
  expectToken,
  lacking,
  passLifetime,
  readSettings,
  toSocketUrl,
} from './settings.js';

export const xaiModel = 'grok-voice-latest';

/** The token carries nothing, so the browser sends the session. */
export const mintXai: Mint = async (provider, request, options) => {
  const connection = connectionOf(provider);
  const { model = xaiModel, instructions, voice, resume, temperature, maxResponseTokens } = request;
  const { isPushToTalk, transcription } = readSettings(request);
  const input = encodingOf(request.inputFormat);
  const output = encodingOf(request.outputFormat);
  const session = {
    instructions,
    voice,
    turn_detection: toTurnDetection(request),
    audio: {
      input: {
        format: toFormat(input),
        transcription: transcription && { model: transcription.model ?? 'grok-transcribe' },
      },
      output: { format: toFormat(output) },
    },
    tools: toTools(request),
    resumption: { enabled: true },
  };
  const answer = await requestJson(connection, {
    ...options,
    path: '/realtime/client_secrets',
    json: { expires_after: { seconds: passLifetime } },
  });
  return {
    kind: 'xai',
    provider: provider.id,
    model,
    transport: 'websocket',
    url: toSocketUrl(`${connection.baseUrl}/realtime`, { model, ...(resume && { conversation_id: resume }) }),
    protocols: [`xai-client-secret.${expectToken(asObject(answer).value, connection)}`],
    setup: { type: 'session.update', session: merge(session, request.providerOptions) },
    input,
    output,
    isPushToTalk,
    isResumed: !!resume,
    warnings: lacking('xAI', {
      transport: request.transport === 'webrtc',
      temperature,
      maxResponseTokens,
      'transcription.language': transcription?.language,
    }),
  };
};

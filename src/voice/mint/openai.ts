import { LlmError } from '../../core/errors.js';
import { merge } from '../../core/json.js';
import type { Provider } from '../../core/provider.js';
import { requestBytes, requestJson } from '../../providers/request.js';
import { languageField } from '../../providers/transcription-language.js';
import { asObject } from '../../providers/wire.js';
import type { Mint, Pass } from '../dialect.js';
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

export const openaiModel = 'gpt-realtime-2.1';

/** The whole session goes into the token, so the browser sends no setup. */
export const mintOpenai: Mint = async (provider, request, options) => {
  const connection = connectionOf(provider);
  const { model = openaiModel, transport = 'webrtc', temperature, inputFormat, outputFormat } = request;
  const { isPushToTalk, transcription } = readSettings(request);
  const isWebRtc = transport === 'webrtc';
  const input = encodingOf(isWebRtc ? undefined : inputFormat);
  const output = encodingOf(isWebRtc ? undefined : outputFormat);
  const audio = {
    input: {
      format: toFormat(input),
      transcription: transcription && toTranscription(transcription),
      turn_detection: toTurnDetection(request),
    },
    output: { format: toFormat(output), voice: request.voice },
  };
  const { instructions, maxResponseTokens: max_output_tokens } = request;
  const session = merge(
    { type: 'realtime', model, instructions, audio, tools: toTools(request), max_output_tokens },
    request.providerOptions,
  );
  const answer = await requestJson(connection, {
    ...options,
    path: '/realtime/client_secrets',
    json: { expires_after: { anchor: 'created_at', seconds: passLifetime }, session },
  });
  const token = expectToken(asObject(answer).value, connection);
  return {
    kind: 'openai',
    provider: provider.id,
    model,
    transport,
    ...(isWebRtc
      ? { url: `${connection.baseUrl}/realtime/calls`, token }
      : {
          url: toSocketUrl(`${connection.baseUrl}/realtime`, { model }),
          protocols: ['realtime', `openai-insecure-api-key.${token}`],
        }),
    input,
    output,
    isPushToTalk,
    warnings: [
      ...lacking('OpenAI Realtime', { temperature }),
      ...lacking('WebRTC', isWebRtc ? { inputFormat, outputFormat } : {}),
    ],
  };
};

function toTranscription({
  model = 'gpt-realtime-whisper',
  language,
  ...rest
}: {
  model?: string;
  language?: string;
}) {
  return { ...rest, model, ...languageField(model, language) };
}

/** Posts a browser's offer from a server, which so learns an id that it can hang up by. */
export async function relayOffer(
  provider: Provider,
  { token }: Pass,
  offer: string,
  signal?: AbortSignal,
): Promise<{ sdp: string; callId: string }> {
  const { bytes, headers } = await requestBytes(connectionOf(provider), {
    path: '/realtime/calls',
    body: offer,
    headers: { authorization: `Bearer ${token}`, 'content-type': 'application/sdp' },
    signal,
  });
  const callId = /\/calls\/([\w-]+)/.exec(headers.get('location') ?? '')?.[1];
  if (!callId) throw new LlmError('provider', 'OpenAI answered the offer without the id of the call.');
  return { sdp: new TextDecoder().decode(bytes), callId };
}

export async function hangUp(provider: Provider, callId: string, signal?: AbortSignal): Promise<void> {
  const path = `/realtime/calls/${encodeURIComponent(callId)}/hangup`;
  await requestBytes(connectionOf(provider), { path, method: 'POST', signal });
}

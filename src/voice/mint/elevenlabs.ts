import { LlmError } from '../../core/errors.js';
import { merge } from '../../core/json.js';
import { requestJson } from '../../providers/request.js';
import { asObject } from '../../providers/wire.js';
import type { Mint } from '../dialect.js';
import { connectionOf, expectToken, lacking, readSettings } from './settings.js';

/** The stored agent holds most settings. It closes the socket on an override that it does not allow. */
export const mintElevenlabs: Mint = async (provider, request, options) => {
  const connection = connectionOf(provider);
  const { model, instructions, voice, tools, temperature, maxResponseTokens, inputFormat, outputFormat } =
    request;
  if (!model)
    throw new LlmError('invalid_request', 'For ElevenLabs, set voice.model to the id of a stored agent.');
  const { isPushToTalk, detection, transcription } = readSettings(request);
  const answer = await requestJson(connection, {
    ...options,
    // With the conversation's id in it, the URL works only once.
    path: `/v1/convai/conversation/get-signed-url?agent_id=${encodeURIComponent(model)}&include_conversation_id=true`,
  });
  const overrides = {
    agent: { prompt: instructions && { prompt: instructions }, language: transcription?.language },
    tts: { voice_id: voice },
  };
  const warnings = lacking('ElevenLabs', {
    transport: request.transport === 'webrtc',
    'turnDetection.threshold': detection.threshold,
    'turnDetection.silenceMs': detection.silenceMs,
    temperature,
    maxResponseTokens,
    inputFormat,
    outputFormat,
    transcription: !transcription,
    'transcription.model': transcription?.model,
  });
  if (tools.length)
    warnings.push('ElevenLabs calls only the tools that the stored agent has as client tools.');
  // The first frame of the answer names the real ones.
  const encoding = { format: 'pcm16', rate: 16_000 } as const;
  return {
    kind: 'elevenlabs',
    provider: provider.id,
    model,
    transport: 'websocket',
    url: expectToken(asObject(answer).signed_url, connection),
    protocols: ['convai'],
    setup: merge(
      { type: 'conversation_initiation_client_data', conversation_config_override: overrides },
      request.providerOptions,
    ),
    input: encoding,
    output: encoding,
    isPushToTalk,
    warnings,
  };
};

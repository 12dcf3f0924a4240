import { merge } from '../../core/json.js';
import { requestJson } from '../../providers/request.js';
import { asObject, asText } from '../../providers/wire.js';
import type { Mint } from '../dialect.js';
import { connectionOf, expectToken, lacking, readSettings, toSocketUrl } from './settings.js';

export const geminiModel = 'gemini-3.8-live';

/** A setup in the token, with no mask, locks every field. The browser never sees the instructions. */
export const mintGemini: Mint = async (provider, request, options) => {
  const connection = connectionOf(provider);
  const { model = geminiModel, instructions, voice, resume, inputFormat, outputFormat } = request;
  const { apiVersion, ...providerOptions } = request.providerOptions ?? {};
  const { isPushToTalk, detection, transcription } = readSettings(request);
  const root = connection.baseUrl.replace(/\/v\d\w*$/, '');
  const version = asText(apiVersion) || 'v1alpha';
  const functionDeclarations = request.tools.map(({ name, description, parameters }) => ({
    name,
    description,
    parametersJsonSchema: parameters,
  }));
  const visible = {
    model: model.includes('/') ? model : `models/${model}`,
    sessionResumption: { handle: resume },
  };
  const setup = {
    ...visible,
    generationConfig: {
      responseModalities: ['AUDIO'],
      temperature: request.temperature,
      maxOutputTokens: request.maxResponseTokens,
      speechConfig: voice ? { voiceConfig: { prebuiltVoiceConfig: { voiceName: voice } } } : undefined,
    },
    systemInstruction: instructions && { parts: [{ text: instructions }] },
    tools: functionDeclarations.length ? [{ functionDeclarations }] : undefined,
    inputAudioTranscription: transcription && {},
    outputAudioTranscription: {},
    realtimeInputConfig: {
      automaticActivityDetection: isPushToTalk
        ? { disabled: true }
        : { silenceDurationMs: detection.silenceMs },
    },
    // Without it a session ends after 15 minutes.
    contextWindowCompression: { slidingWindow: {} },
  };
  const answer = await requestJson(connection, {
    ...options,
    path: `${root}/${version}/auth_tokens`,
    // Google's defaults give a minute to connect. Dates of our own would go wrong with the device's clock.
    json: { uses: 1, bidiGenerateContentSetup: merge(setup, providerOptions) },
  });
  const service = `google.ai.generativelanguage.${version}.GenerativeService.BidiGenerateContentConstrained`;
  return {
    kind: 'gemini',
    provider: provider.id,
    model,
    transport: 'websocket',
    url: toSocketUrl(`${root}/ws/${service}`, {
      access_token: expectToken(asObject(answer).name, connection),
    }),
    setup: { setup: visible },
    input: { format: 'pcm16', rate: 16_000 },
    output: { format: 'pcm16', rate: 24_000 },
    isPushToTalk,
    isResumed: !!resume,
    warnings: lacking('Gemini Live', {
      transport: request.transport === 'webrtc',
      'turnDetection.threshold': detection.threshold,
      inputFormat: inputFormat?.startsWith('g711'),
      outputFormat: outputFormat?.startsWith('g711'),
      'transcription.model': transcription?.model,
      'transcription.language': transcription?.language,
    }),
  };
};

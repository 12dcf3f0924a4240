// What Gemini Live accepts.
import { z } from 'zod';

const some = <Shape extends z.ZodRawShape>(shape: Shape) => z.strictObject(shape).partial();
const empty = z.strictObject({});
const content = z.strictObject({
  role: z.enum(['user', 'model']).optional(),
  parts: z.array(z.strictObject({ text: z.string() })).min(1),
});
const declaration = some({
  description: z.string(),
  parameters: z.looseObject({}),
  parametersJsonSchema: z.looseObject({}),
  behavior: z.enum(['BLOCKING', 'NON_BLOCKING']),
}).extend({ name: z.string().regex(/^[a-zA-Z_][\w.:-]{0,127}$/) });

export const setupShape = some({
  model: z.string().startsWith('models/'),
  generationConfig: some({
    responseModalities: z.tuple([z.literal('AUDIO')]),
    temperature: z.number().min(0).max(2),
    topP: z.number(),
    topK: z.number(),
    maxOutputTokens: z.int().min(1),
    thinkingConfig: z.looseObject({}),
    enableAffectiveDialog: z.boolean(),
    speechConfig: some({
      languageCode: z.string(),
      voiceConfig: z.strictObject({ prebuiltVoiceConfig: z.strictObject({ voiceName: z.string() }) }),
    }),
  }),
  systemInstruction: content,
  tools: z.array(some({ functionDeclarations: z.array(declaration), googleSearch: empty })),
  inputAudioTranscription: empty,
  outputAudioTranscription: empty,
  realtimeInputConfig: some({
    automaticActivityDetection: some({
      disabled: z.boolean(),
      silenceDurationMs: z.int().min(0),
      prefixPaddingMs: z.int().min(0),
      startOfSpeechSensitivity: z.string(),
      endOfSpeechSensitivity: z.string(),
    }),
    activityHandling: z.string(),
    turnCoverage: z.string(),
  }),
  sessionResumption: some({ handle: z.string() }),
  contextWindowCompression: z.looseObject({}),
  proactivity: z.looseObject({}),
});

export type Setup = z.output<typeof setupShape>;

export const tokenShape = some({
  uses: z.int().min(0),
  expireTime: z.iso.datetime(),
  newSessionExpireTime: z.iso.datetime(),
  bidiGenerateContentSetup: setupShape,
  fieldMask: z.string(),
});

export const clientMessage = some({
  setup: setupShape,
  clientContent: some({ turns: z.array(content), turnComplete: z.boolean() }),
  realtimeInput: some({
    audio: z.strictObject({ data: z.string(), mimeType: z.string().regex(/^audio\/pcm(;rate=[1-9]\d+)?$/) }),
    text: z.string(),
    audioStreamEnd: z.boolean(),
    activityStart: empty,
    activityEnd: empty,
  }),
  toolResponse: z.strictObject({
    functionResponses: z.array(
      z.strictObject({ id: z.string(), name: z.string(), response: z.looseObject({}) }),
    ),
  }),
}).refine((message) => Object.keys(message).length === 1, 'a message has exactly one field');

export type ClientMessage = z.output<typeof clientMessage>;

// What OpenAI Realtime and xAI accept.
import { z } from 'zod';

export const openaiVoices = 'alloy ash ballad cedar coral echo marin sage shimmer verse'.split(' ');
export const xaiVoices = ['ara', 'eve', 'leo', 'rex', 'sal'];

const some = <Shape extends z.ZodRawShape>(shape: Shape) => z.strictObject(shape).partial();

const format = (rate: z.ZodType<number>) =>
  z.discriminatedUnion('type', [
    z.strictObject({ type: z.literal('audio/pcm'), rate: rate.optional() }),
    z.strictObject({ type: z.enum(['audio/pcmu', 'audio/pcma']) }),
  ]);

const answering = { create_response: z.boolean(), interrupt_response: z.boolean() };
const serverVad = some({
  ...answering,
  threshold: z.number().min(0).max(1),
  prefix_padding_ms: z.int().min(0),
  silence_duration_ms: z.int().min(0),
  idle_timeout_ms: z.int().nullable(),
}).extend({ type: z.literal('server_vad') });
const semanticVad = some({ ...answering, eagerness: z.enum(['low', 'medium', 'high', 'auto']) }).extend({
  type: z.literal('semantic_vad'),
});

const tools = z.array(
  z.strictObject({
    type: z.literal('function'),
    name: z.string().regex(/^[\w-]{1,64}$/),
    description: z.string().optional(),
    parameters: z.looseObject({}).optional(),
  }),
);

const transcription = some({
  model: z.string(),
  language: z.string(),
  languages: z.array(z.string()),
  prompt: z.string(),
}).refine(({ language, languages }) => !(language && languages), 'send language or languages, not both');

export const openaiSession = some({
  model: z.string().refine((model) => !model.includes('realtime-preview'), 'that model has been retired'),
  instructions: z.string(),
  output_modalities: z.tuple([z.enum(['audio', 'text'])]),
  audio: some({
    input: some({
      format: format(z.literal(24_000)),
      transcription: transcription.nullable(),
      noise_reduction: z.strictObject({ type: z.enum(['near_field', 'far_field']) }).nullable(),
      turn_detection: z.discriminatedUnion('type', [serverVad, semanticVad]).nullable(),
    }),
    output: some({
      format: format(z.literal(24_000)),
      voice: z.union([z.enum(openaiVoices), z.strictObject({ id: z.string().startsWith('voice_') })]),
      speed: z.number().min(0.25).max(1.5),
    }),
  }),
  tools,
  tool_choice: z.unknown(),
  parallel_tool_calls: z.boolean(),
  reasoning: some({ effort: z.string() }),
  max_output_tokens: z.union([z.int().min(1).max(4096), z.literal('inf')]),
  include: z.unknown(),
  prompt: z.unknown(),
  tracing: z.unknown(),
  truncation: z.unknown(),
}).extend({ type: z.literal('realtime') });

const xaiFormat = format(z.int().min(8000).max(48_000));

export const xaiSession = some({
  instructions: z.string(),
  voice: z.string().toLowerCase().pipe(z.enum(xaiVoices)),
  turn_detection: serverVad.nullable(),
  audio: some({
    input: some({ format: xaiFormat, transcription: some({ model: z.string() }).nullable() }),
    output: some({ format: xaiFormat }),
  }),
  tools,
  tool_choice: z.unknown(),
  resumption: z.strictObject({ enabled: z.boolean() }),
});

export const openaiSecret = some({
  expires_after: some({ anchor: z.literal('created_at'), seconds: z.int().min(10).max(7200) }),
  session: openaiSession,
});

export const xaiSecret = some({ expires_after: z.strictObject({ seconds: z.int().min(1).max(3600) }) });

const message = <Role extends string>(role: Role, type: string) =>
  z.strictObject({
    type: z.literal('message'),
    id: z.string().max(32).optional(),
    role: z.literal(role),
    content: z.array(z.strictObject({ type: z.literal(type), text: z.string() })),
  });

const item = z.discriminatedUnion('type', [
  z.discriminatedUnion('role', [
    message('user', 'input_text'),
    message('system', 'input_text'),
    message('assistant', 'output_text'),
  ]),
  z.strictObject({ type: z.literal('function_call_output'), call_id: z.string(), output: z.string() }),
]);

const response = some({
  conversation: z.enum(['auto', 'none']),
  input: z.array(item),
  instructions: z.string(),
  output_modalities: openaiSession.shape.output_modalities,
  max_output_tokens: openaiSession.shape.max_output_tokens,
  audio: z.unknown(),
  metadata: z.unknown(),
  reasoning: z.unknown(),
  tools,
  tool_choice: z.unknown(),
  parallel_tool_calls: z.boolean(),
});

const event = <Type extends string, Shape extends z.ZodRawShape>(type: Type, shape: Shape) =>
  z.strictObject({ type: z.literal(type), event_id: z.string().optional(), ...shape });

export const clientEvent = z.discriminatedUnion('type', [
  event('session.update', { session: z.looseObject({}) }),
  event('input_audio_buffer.append', { audio: z.string() }),
  event('input_audio_buffer.commit', {}),
  event('input_audio_buffer.clear', {}),
  event('output_audio_buffer.clear', {}),
  event('conversation.item.create', { item, previous_item_id: z.string().optional() }),
  event('conversation.item.truncate', {
    item_id: z.string(),
    content_index: z.literal(0),
    audio_end_ms: z.int().min(0),
  }),
  event('response.create', { response: response.optional() }),
  event('response.cancel', { response_id: z.string().optional() }),
]);

export type ClientEvent = z.output<typeof clientEvent>;

import type { Content, ImageConfig, Modality } from '@google/genai';
import type { ImageEditParams, ImageGenerateParams } from 'openai/resources/images';
import type { Client } from '../client/client.js';
import { LlmError } from '../core/errors.js';
import type { MediaInput } from '../core/media.js';
import type { MediaPart } from '../core/messages.js';
import { asObject, asObjects, asText } from '../providers/wire.js';
import { download } from './download.js';
import { checkCount, checkText, invalid } from './input.js';
import { generatedPart, readImages, readPart, toFile } from './parts.js';
import { runMedia, type Answer, type Attempt } from './run.js';
import { badOutput, geminiModel, ignore, postForm, postJson, usageOf } from './send.js';
import type { MediaOptions, MediaResult } from './types.js';

interface ImageOptions extends MediaOptions<GeneratedImages> {
  prompt: string;
  /** Images to edit, or to draw on. */
  images?: readonly MediaInput[];
  /** A PNG that is transparent where the first image may change. */
  mask?: MediaInput;
  /** 1 by default. */
  count?: number;
  /** Such as `16:9`. */
  aspectRatio?: string;
  /** In pixels, such as `1536x1024`. It goes before `aspectRatio`. */
  size?: string;
}

export interface GeneratedImages extends MediaResult {
  /** Never empty. */
  images: MediaPart[];
}

type Call = Attempt<
  { images: MediaPart[]; mask?: MediaPart } & Pick<ImageOptions, 'prompt' | 'count' | 'aspectRatio' | 'size'>
>;

/** Makes images from a prompt, or edits those that it is given. */
export async function generateImage(client: Client, options: ImageOptions): Promise<GeneratedImages> {
  const { aspectRatio, size } = options;
  const request = {
    prompt: checkText(options.prompt, 'prompt'),
    count: checkCount(options.count, 'count'),
    images: await readImages(options.images ?? [], 'images'),
    mask: options.mask ? await readPart(options.mask, 'image', 'mask') : undefined,
    aspectRatio,
    size,
  };
  if (request.mask && !request.images.length) throw invalid('A mask needs an image in images.');
  if (aspectRatio && !/^[1-9]\d*:[1-9]\d*$/.test(aspectRatio)) {
    throw invalid(`aspectRatio must be like 16:9, not ${aspectRatio}.`);
  }
  return runMedia<GeneratedImages>(client, 'image', options, (run) => run.ask(request, draw));
}

async function draw(call: Call): Promise<Answer<GeneratedImages>> {
  const answer = await (call.kind === 'gemini' ? askGemini(call) : askOpenai(call));
  const { count = 1 } = call.request;
  const { length } = answer.images;
  if (length < count) call.warnings.push(`${call.model} made ${length} of ${count} images.`);
  return answer;
}

async function askOpenai(call: Call): Promise<Answer<GeneratedImages>> {
  const {
    prompt,
    images,
    mask,
    count,
    aspectRatio,
    size = aspectRatio && sizeFor(aspectRatio),
  } = call.request;
  const body = { model: call.model, prompt, n: count, size } satisfies ImageGenerateParams;
  const files = images.map(toFile);
  const image = files.length > 1 ? files : files[0]!;
  const edit: ImageEditParams = { ...body, image, mask: mask && toFile(mask) };
  const reply = await (files.length > 0
    ? postForm(call, '/images/edits', edit)
    : postJson(call, '/images/generations', body));

  const label = reply.output_format === 'svg' ? 'image/svg+xml' : undefined;
  const made = asObjects(reply.data).map(({ b64_json: data, url }) =>
    data ? generatedPart(asText(data), 'image', label) : downloadOrLink(call, asText(url)),
  );
  if (!made.length) throw badOutput(call, 'made no image.');
  return { images: await Promise.all(made), usage: usageOf(reply) };
}

/** Some servers answer with an address. A failed download must not lead to a second paid image. */
const downloadOrLink = (call: Call, url: string): Promise<MediaPart> =>
  download(call, url, 'image').catch((error: LlmError) => {
    if (!error.retryable || call.signal.aborted) throw error;
    call.warnings.push(`The image is given by its URL, which may expire: ${error.message}`);
    return { type: 'media', mediaType: 'image/png', url };
  });

/** The shorter side is 1024 pixels, and OpenAI wants both to divide by 16. */
function sizeFor(aspectRatio: string): string {
  const sides = aspectRatio.split(':').map(Number);
  return sides.map((side) => Math.round((64 * side) / Math.min(...sides)) * 16).join('x');
}

interface GeminiBody {
  contents: Content[];
  generationConfig: { responseModalities: `${Modality}`[]; imageConfig?: ImageConfig };
}

async function askGemini(call: Call): Promise<Answer<GeneratedImages>> {
  const { prompt, images, mask, aspectRatio } = call.request;
  if (mask) throw new LlmError('unsupported', 'Gemini takes no mask. Say in the prompt what to change.');
  ignore(call, 'size');
  const given = images.map(({ mediaType: mimeType, data, url }) =>
    url ? { fileData: { mimeType, fileUri: url } } : { inlineData: { mimeType, data } },
  );
  const body: GeminiBody = {
    contents: [{ role: 'user', parts: [...given, { text: prompt }] }],
    generationConfig: {
      responseModalities: ['IMAGE'],
      imageConfig: aspectRatio ? { aspectRatio } : undefined,
    },
  };
  const reply = await postJson(call, `/${geminiModel(call.model)}:generateContent`, body);

  const [candidate = {}] = asObjects(reply.candidates);
  // The model may sketch while it thinks.
  const parts = asObjects(asObject(candidate.content).parts).filter((part) => !part.thought);
  const made = asObjects(parts.map((part) => part.inlineData)).map(({ data, mimeType }) =>
    generatedPart(asText(data), 'image', asText(mimeType)),
  );
  if (made.length) return { images: await Promise.all(made), usage: usageOf(reply) };
  const { blockReason } = asObject(reply.promptFeedback);
  const reasons = [
    blockReason,
    candidate.finishReason,
    candidate.finishMessage,
    ...parts.map(({ text }) => text),
  ];
  throw badOutput(
    call,
    `made no image: ${reasons.map(asText).filter(Boolean).join(', ') || 'no reason given'}`,
  );
}

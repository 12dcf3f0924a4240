import type { Client } from '../client/client.js';
import { readStep } from '../client/read-step.js';
import type { MediaInput } from '../core/media.js';
import { textOf, textPart, type MediaPart } from '../core/messages.js';
import type { StopReason } from '../core/reply.js';
import { checkCount, invalid } from './input.js';
import { readImages, readPart } from './parts.js';
import { runMedia, type Answer, type Attempt } from './run.js';
import { badOutput } from './send.js';
import type { MediaOptions, MediaResult } from './types.js';

interface DescribeOptions extends MediaOptions<Description> {
  /** What to say of it. A plain description by default. */
  prompt?: string;
  maxTokens?: number;
}

interface DescribeImageOptions extends DescribeOptions {
  image: MediaInput | readonly MediaInput[];
}

interface DescribeVideoOptions extends DescribeOptions {
  video: MediaInput;
}

export interface Description extends MediaResult {
  text: string;
  stopReason: StopReason;
}

/** Asks a chat model about an image, or several. */
export async function describeImage(client: Client, options: DescribeImageOptions): Promise<Description> {
  const media = await readImages(options.image, 'image');
  if (!media.length) throw invalid('image is missing.');
  return describe(client, 'image', media, options);
}

/** Asks a chat model about a video. */
export async function describeVideo(client: Client, options: DescribeVideoOptions): Promise<Description> {
  return describe(client, 'video', [await readPart(options.video, 'video', 'video')], options);
}

function describe(client: Client, kind: 'image' | 'video', media: MediaPart[], options: DescribeOptions) {
  const prompt = options.prompt?.trim() ? options.prompt : `Describe the ${kind}.`;
  const request = { prompt, media, maxTokens: checkCount(options.maxTokens, 'maxTokens') };
  return runMedia<Description>(client, `${kind}ToText`, options, (run) => run.ask(request, askModel));
}

/** Straight to the provider: by way of a chat, middleware would see the call again as `text`. */
async function askModel(
  call: Attempt<{ prompt: string; media: MediaPart[]; maxTokens?: number }>,
): Promise<Answer<Description>> {
  const { provider, model, signal, timeout } = call;
  const { prompt, media, maxTokens, providerOptions } = call.request;
  const messages = [{ role: 'user' as const, parts: [...media, textPart(prompt)] }];
  const request = { model, messages, maxTokens, providerOptions, stream: false };
  const step = await readStep(provider, request, { signal, timeout }, () => {});
  const { stopReason, usage, warnings } = step;
  const text = textOf(step.message.parts);
  if (!text.trim()) throw badOutput(call, `gave no description (${stopReason}).`);
  call.warnings.push(...warnings);
  return { text, stopReason, usage };
}

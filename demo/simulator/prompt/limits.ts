// What a vendor says to a request that is too large, in the words that its users have reported.
import { demand } from '../refusal.js';
import type { PromptOptions, ReceivedRequest, ScriptedError, Vendor } from '../types.js';

interface Excess {
  limit: number;
  /** The input's tokens, its images or its bytes. */
  count: number;
  /** The tokens asked for the answer. */
  output: number;
}

type Words = (excess: Excess) => string;

/** Vendors that are not named speak as the maker of their protocol does. `compatible` speaks as vLLM. */
type Phrasebook = Partial<Record<Vendor, Words>> & Record<'openai' | 'anthropic' | 'gemini', Words>;

const tooManyTokens: Phrasebook = {
  openai: () =>
    'Your input exceeds the context window of this model. Please adjust your input and try again.',
  anthropic: ({ count, limit }) => `prompt is too long: ${count} tokens > ${limit} maximum`,
  gemini: ({ count, limit }) =>
    `The input token count (${count}) exceeds the maximum number of tokens allowed (${limit}).`,
  xai: ({ count, limit }) =>
    `This model's maximum prompt length is ${limit} but the request contains ${count} tokens.`,
  groq: () => 'Please reduce the length of the messages or completion.',
  mistral: ({ count, limit }) =>
    `Prompt contains ${count} tokens and 0 draft tokens, too large for model with ${limit} maximum context length`,
  openrouter: ({ count, limit, output }) =>
    `This endpoint's maximum context length is ${limit} tokens. However, you requested about ${count + output} tokens (${count} of text input, ${output} in the output). Please reduce the length of either one.`,
  deepseek: withCompletion,
  compatible: withCompletion,
  lmstudio: () => 'The number of tokens to keep from the initial prompt is greater than the context length.',
  ollama: () => 'the input length exceeds the context length',
};

function withCompletion({ count, limit, output }: Excess): string {
  return `This model's maximum context length is ${limit} tokens. However, you requested ${count + output} tokens (${count} in the messages, ${output} in the completion). Please reduce the length of the messages or completion.`;
}

/** These want room in the window for the longest answer that the request allows. */
const countsOutput: Vendor[] = ['openrouter', 'deepseek', 'compatible'];

const tooManyImages: Phrasebook = {
  openai: ({ limit }) => `Exceeded maximum number of images (${limit}) allowed in the request.`,
  anthropic: ({ count, limit }) => `Too much media: 0 document pages + ${count} images > ${limit}`,
  gemini: ({ count, limit }) =>
    `Unable to submit request because it has ${count} images but the model only supports up to ${limit}.`,
  groq: ({ limit }) => `Too many images provided. This model supports up to ${limit} images`,
  mistral: ({ limit }) => `Total number of images exceeds the maximum allowed of ${limit}.`,
  compatible: ({ limit }) => `At most ${limit} image(s) may be provided in one request.`,
};

const tooManyBytes: Phrasebook = {
  openai: () => 'Request Entity Too Large',
  anthropic: () => 'Request exceeds the maximum size',
  gemini: ({ limit }) => `Request payload size exceeds the limit: ${limit} bytes.`,
};

export function checkLimits(request: ReceivedRequest, options: PromptOptions) {
  const { vendor, protocol, model, media, bytes, inputTokens, maxTokens = 0 } = request;
  const { contextWindow, maxImages = Infinity, maxBodyBytes = Infinity } = options;
  const maker = protocol === 'anthropic' || protocol === 'gemini' ? protocol : 'openai';

  function demandWithin(excess: Excess, phrases: Phrasebook, details?: Partial<ScriptedError>) {
    const words = phrases[vendor] ?? phrases[maker];
    demand(excess.count + excess.output <= excess.limit, words(excess), details);
  }

  demandWithin({ count: bytes, limit: maxBodyBytes, output: 0 }, tooManyBytes, { kind: 'too_large' });
  // A picture that is given by its address has no type.
  const images = media.filter(({ mediaType = 'image/' }) => mediaType.startsWith('image/'));
  demandWithin({ count: images.length, limit: maxImages, output: 0 }, tooManyImages);
  const window = typeof contextWindow === 'object' ? contextWindow[model] : contextWindow;
  const output = countsOutput.includes(vendor) ? maxTokens : 0;
  demandWithin({ count: inputTokens, limit: window ?? Infinity, output }, tooManyTokens, {
    kind: 'context_length',
  });
}

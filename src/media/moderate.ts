import type { ModerationCreateParams } from 'openai/resources/moderations';
import type { Client } from '../client/client.js';
import type { MediaInput } from '../core/media.js';
import type { MediaPart } from '../core/messages.js';
import { mediaUrl } from '../providers/fit/history.js';
import { asCount, asObject, asObjects } from '../providers/wire.js';
import { checkTexts } from './input.js';
import { readPart } from './parts.js';
import { runMedia, type Answer, type Attempt } from './run.js';
import { badOutput, postJson, usageOf } from './send.js';
import type { MediaOptions, MediaResult } from './types.js';

interface ModerateOptions extends MediaOptions<Moderation> {
  input?: string | readonly string[];
  /** It is judged together with the text, in one result. */
  image?: MediaInput;
}

export interface Moderation extends MediaResult {
  /** Whether any result is. */
  flagged: boolean;
  /** One for each text. `categories` names those that were flagged. */
  results: { flagged: boolean; categories: string[]; scores: Record<string, number> }[];
}

/** Judges whether text or an image is harmful. An answer that lacks a verdict is an error, never a pass. */
export async function moderate(client: Client, options: ModerateOptions): Promise<Moderation> {
  const image = options.image ? await readPart(options.image, 'image', 'image') : undefined;
  const input = image && !options.input ? [] : checkTexts(options.input, 'input');
  return runMedia<Moderation>(client, 'moderate', options, async (run) =>
    image || input.length ? run.ask({ input, image }, judge) : run.answer({ flagged: false, results: [] }),
  );
}

async function judge(call: Attempt<{ input: string[]; image?: MediaPart }>): Promise<Answer<Moderation>> {
  const { input, image } = call.request;
  const texts = input.map((text) => ({ type: 'text' as const, text }));
  const body: ModerationCreateParams = {
    model: call.model,
    input: image ? [...texts, { type: 'image_url', image_url: { url: mediaUrl(image) } }] : input,
  };
  const reply = await postJson(call, '/moderations', body);

  const results = asObjects(reply.results).map(({ flagged, categories, category_scores }) => {
    if (typeof flagged !== 'boolean') throw badOutput(call, 'sent a result with no verdict.');
    const scores = Object.entries(asObject(category_scores)).map(
      ([name, score]) => [name, asCount(score)] as const,
    );
    return {
      flagged,
      categories: Object.entries(asObject(categories)).flatMap(([name, isSet]) => (isSet ? [name] : [])),
      scores: Object.fromEntries(scores),
    };
  });
  const expected = image ? 1 : input.length;
  if (results.length !== expected) throw badOutput(call, `sent ${results.length} verdicts, not ${expected}.`);
  return { flagged: results.some((result) => result.flagged), results, usage: usageOf(reply) };
}

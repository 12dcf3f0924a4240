import type { ReasoningEffort } from '../core/provider.js';
import type { FittedRequest } from './fit/request.js';

/** What is known about a vendor's models. The first pattern that fits the name wins. */
export type ModelTable<Rules> = [RegExp, Rules][];

export const rulesFor = <Rules>(table: ModelTable<Rules>, model: string): Rules | undefined =>
  table.find(([pattern]) => pattern.test(model))?.[1];

const scale: ReasoningEffort[] = ['none', 'minimal', 'low', 'medium', 'high', 'xhigh', 'max'];

/** The efforts from one to another, without `minimal`, which few models have. */
export const efforts = (lowest: ReasoningEffort, highest: ReasoningEffort): ReasoningEffort[] =>
  scale.slice(scale.indexOf(lowest), scale.indexOf(highest) + 1).filter((effort) => effort !== 'minimal');

/** The effort asked for, else the next above it that the model has, else its highest. */
export function fitEffort(request: FittedRequest, known = scale): ReasoningEffort | undefined {
  const { reasoning, model } = request;
  if (!reasoning) return;
  const effort = known.find((level) => scale.indexOf(level) >= scale.indexOf(reasoning)) ?? known.at(-1);
  if (effort !== reasoning) {
    request.warnings.push(
      `${model} has no reasoning effort "${reasoning}"; ${effort ?? 'no effort'} was sent.`,
    );
  }
  return effort;
}

export function fitTemperature(request: FittedRequest, isTaken: boolean): number | undefined {
  if (isTaken || request.temperature === undefined) return request.temperature;
  request.warnings.push(`${request.model} takes no temperature with these settings, so none was sent.`);
}

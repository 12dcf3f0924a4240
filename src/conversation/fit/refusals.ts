import { applyCut, type Entry } from '../../client/history/cut.js';
import { moveCut, sizeOf } from '../../client/history/move-cut.js';
import { LlmError, type ErrorCode } from '../../core/errors.js';
import type { StoredCut } from '../../storage/conversations/cut.js';
import type { StoredMessage } from '../../storage/conversations/types.js';
import { measures } from './measures.js';
import { overflowOf } from './overflow.js';
import { latestCut } from './stored-cut.js';

/** The failures that the size or the content of a message can cause. */
const refusalCodes: (ErrorCode | undefined)[] = ['invalid_request', 'context_length', 'limit', 'quota'];

/** Characters that stay of each text in a message that was refused. */
const refusedLength = 2048;

/** A refusal shows only that the limit lies below the request. The next refusal corrects a guess that was too high. */
const shareOfRefused = 0.9;

export const isRefusal = (error: unknown): error is LlmError =>
  error instanceof LlmError && refusalCodes.includes(error.code);

export interface Refused {
  error: LlmError;
  entries: Entry[];
  /** From `suspectsIn`. */
  suspects: number[];
  /** Names the model that refused. */
  model: string;
  isRemote: boolean;
}

/** A deeper cut that may get past a refusal, where there is one. */
export function cutAfter(refused: Refused, cut: StoredCut): StoredCut | undefined {
  const { error, isRemote } = refused;
  // A vendor that names a time to try again would refuse any request until then.
  if (error.retryAfter && !isRemote && !overflowOf(error)) return undefined;
  const deeper = withoutSuspects(refused, cut) ?? shrink(refused, cut);
  // A budget is whole again tomorrow, so neither the cut nor the limit may outlast this request.
  const isPassing = error.code === 'quota';
  return deeper && isPassing ? { ...deeper, limits: cut.limits, lasting: cut.lasting ?? cut } : deeper;
}

/** The depths of the messages that were refused and that no model has taken whole since. */
export function suspectsIn(path: readonly StoredMessage[]): number[] {
  const lastAnswer = path.findLastIndex(({ role, parts }) => role === 'assistant' && parts.length > 0);
  const lastRefusal = path.findLastIndex(({ error }) => refusalCodes.includes(error?.code));
  const unanswered = path.filter((_message, index) => index > lastAnswer && index < lastRefusal);
  const cut = latestCut(path);
  const setAside = cut?.lasting ? Object.keys(cut.shortened).map(Number) : [];
  return [...setAside, ...unanswered.map(({ depth }) => depth)];
}

/** A cut that keeps only the start of each of these messages, where that makes any of them smaller. */
export function withoutSuspects(
  { entries, suspects }: Pick<Refused, 'entries' | 'suspects'>,
  cut: StoredCut,
): StoredCut | undefined {
  const sizeUnder = (shortened: StoredCut['shortened']) =>
    sizeOf(applyCut(entries, { ...cut, shortened }), measures.bytes);
  const before = sizeUnder(cut.shortened);
  const large = suspects.filter((depth) => sizeUnder({ ...cut.shortened, [depth]: refusedLength }) < before);
  if (!large.length) return undefined;
  const lengths = Object.fromEntries(large.map((depth) => [depth, refusedLength]));
  return { ...cut, shortened: { ...cut.shortened, ...lengths } };
}

function shrink({ error, entries, model }: Refused, cut: StoredCut): StoredCut | undefined {
  const kind = overflowOf(error);
  if (!kind) return undefined;
  const measure = measures[kind];
  const size = sizeOf(applyCut(entries, cut), measure);
  const limit = Math.floor(size * shareOfRefused);
  const deeper = moveCut(entries, cut, limit, measure);
  if (sizeOf(applyCut(entries, deeper), measure) >= size) return undefined;
  return { ...deeper, limits: { ...cut.limits, [model]: { ...cut.limits[model], [kind]: limit } } };
}

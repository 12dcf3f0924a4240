import { text } from '../json.js';
import { digest } from '../signatures.js';
import type { CacheUsage, PromptOptions, ReceivedRequest } from '../types.js';
import { keyOf } from '../vendors.js';
import { cacheRulesOf, type CacheRules } from './cache-rules.js';
import { piecesOf, type Piece } from './pieces.js';
import { countTokens } from './tokens.js';

/** A request from its start to the end of one piece. */
interface Prefix {
  hash: string;
  tokens: number;
  /** Where it stands for a look-back. */
  position: number;
  mark?: Piece['mark'];
}

const minute = 60_000;

/** The vendors' prompt caches, which are apart for each account, model and `prompt_cache_key`. */
export class PromptCache {
  readonly #entries = new Map<string, { usedAt: number; minutes: number }>();

  /** Reads the longest prefix that is kept, writes what the request asks for, and counts both. */
  use(request: ReceivedRequest, options: PromptOptions): CacheUsage {
    const rules = options.caching === false ? undefined : cacheRulesOf(request);
    if (!rules) return { cachedInputTokens: 0, cacheWriteTokens: 0 };
    const { breakpoints, leastTokens, step = 1 } = rules;
    const now = (options.now ?? Date.now)();
    const prefixes = prefixesOf(request, rules, options).filter(({ tokens }) => tokens >= leastTokens);
    const toKeep = breakpoints ? prefixes.filter(({ mark }) => mark) : prefixes;

    const isInReach = ({ position }: Prefix) =>
      !breakpoints ||
      toKeep.some(
        (marked) => marked.position >= position && marked.position - position < breakpoints.lookBack,
      );
    const hit = prefixes.findLast((prefix) => this.#has(prefix, now) && isInReach(prefix));
    if (hit) this.#entries.get(hit.hash)!.usedAt = now;
    for (const { hash, mark } of toKeep)
      this.#entries.set(hash, { usedAt: now, minutes: mark?.ttl === '1h' ? 60 : rules.minutes });

    const read = hit?.tokens ?? 0;
    const kept = toKeep.at(-1)?.tokens ?? 0;
    return {
      cachedInputTokens: read - (read % step),
      cacheWriteTokens: breakpoints ? Math.max(kept - read, 0) : 0,
    };
  }

  #has({ hash }: Prefix, now: number): boolean {
    const entry = this.#entries.get(hash);
    return entry !== undefined && now - entry.usedAt < entry.minutes * minute;
  }
}

function prefixesOf(request: ReceivedRequest, rules: CacheRules, { bytesPerToken }: PromptOptions): Prefix[] {
  const { vendor, model, headers, body } = request;
  const { system, messages } = rules.settings ?? {};
  const settings = { tools: [], system: [system], messages: [system, messages] };
  const pieces = piecesOf(request);
  let hash = digest([vendor, keyOf(vendor, headers), model, body.prompt_cache_key]);
  let tokens = 0;
  let position = 0;
  return pieces.map((piece, index) => {
    hash = digest([hash, settings[piece.section], piece.role, piece.block]);
    tokens += countTokens(piece, bytesPerToken);
    if (!continuesRun(piece, pieces[index - 1])) position++;
    const isLast = index === pieces.length - 1;
    return { hash, tokens, position, mark: piece.mark ?? (isLast ? rules.breakpoints?.last : undefined) };
  });
}

/** Claude counts a run of calls, or of results, as one position. */
const continuesRun = ({ block }: Piece, before?: Piece) =>
  /^tool_(use|result)$/.test(text(block.type)) && block.type === before?.block.type;

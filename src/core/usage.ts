export interface Usage {
  /** All input, cached or not. */
  inputTokens: number;
  /** All output, reasoning included. */
  outputTokens: number;
  totalTokens: number;
  /** The part of the input that the vendor read from its prompt cache. */
  cachedInputTokens: number;
  /** The part of the input that the vendor wrote to that cache, which costs more. Absent where there is none. */
  cacheWriteTokens?: number;
  reasoningTokens: number;
}

/** The sum of any number of counts. `sumUsage()` is zero, and `totalTokens` is always derived. */
export function sumUsage(...counts: (Partial<Usage> | undefined)[]): Usage {
  const sum = (key: keyof Usage) => counts.reduce((total, count) => total + (count?.[key] ?? 0), 0);
  const inputTokens = sum('inputTokens');
  const outputTokens = sum('outputTokens');
  const cacheWriteTokens = sum('cacheWriteTokens');
  return {
    inputTokens,
    outputTokens,
    totalTokens: inputTokens + outputTokens,
    cachedInputTokens: sum('cachedInputTokens'),
    ...(cacheWriteTokens > 0 && { cacheWriteTokens }),
    reasoningTokens: sum('reasoningTokens'),
  };
}

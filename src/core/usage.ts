export interface Usage {
  /** All input, cached or not. */
  inputTokens: number;
  /** All output, reasoning included. */
  outputTokens: number;
  totalTokens: number;
  cachedInputTokens: number;
  reasoningTokens: number;
}

/** The sum of any number of counts. `sumUsage()` is zero, and `totalTokens` is always derived. */
export function sumUsage(...counts: (Partial<Usage> | undefined)[]): Usage {
  const sum = (key: keyof Usage) => counts.reduce((total, count) => total + (count?.[key] ?? 0), 0);
  const inputTokens = sum('inputTokens');
  const outputTokens = sum('outputTokens');
  return {
    inputTokens,
    outputTokens,
    totalTokens: inputTokens + outputTokens,
    cachedInputTokens: sum('cachedInputTokens'),
    reasoningTokens: sum('reasoningTokens'),
  };
}

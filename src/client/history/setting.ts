import { LlmError } from '../../core/errors.js';
import type { HistorySetting } from '../../core/history.js';
import { isObject } from '../../core/json.js';

/** A setting may come from plain JavaScript, where a mistake would silently cut too much or nothing. */
export function checkHistory(setting?: HistorySetting, whose = ''): void {
  if (setting == null || setting === false) return;
  const { maxTokens = 1, summarize = false, ...others } = setting;
  const isWellFormed = isObject(setting) && typeof summarize === 'boolean' && !Object.keys(others).length;
  if (!isWellFormed)
    throw mistake(`history${whose} must be false, or like { maxTokens: 32000, summarize: true }.`);
  if (Number.isInteger(maxTokens) && maxTokens > 0) return;
  throw mistake(
    `history.maxTokens${whose} must be a whole number above 0, not the ${typeof maxTokens} ${maxTokens}.`,
  );
}

const mistake = (message: string) => new LlmError('invalid_request', message);

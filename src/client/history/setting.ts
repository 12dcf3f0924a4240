import { LlmError } from '../../core/errors.js';
import type { HistorySetting } from '../../core/history.js';
import { isObject } from '../../core/json.js';
import { checkCount } from '../agent.js';

/** A setting may come from plain JavaScript, where a mistake would silently cut too much or nothing. */
export function checkHistory(setting?: HistorySetting): void {
  if (setting == null || setting === false) return;
  const { maxTokens, summarize = false, ...others } = setting;
  const isWellFormed = isObject(setting) && typeof summarize === 'boolean' && !Object.keys(others).length;
  if (!isWellFormed)
    throw new LlmError(
      'invalid_request',
      'history must be false, or like { maxTokens: 32000, summarize: true }.',
    );
  checkCount('history.maxTokens', maxTokens);
}

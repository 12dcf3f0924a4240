import { LlmError } from '../core/errors.js';

/** A file is one string, and those of Chromium and Node end just short of 512 MB. */
const largestFile = 511 * 2 ** 20;

export interface FileSizeOptions {
  /** The most bytes that the file may have. 511 MB by default, and at most. */
  maxSize?: number;
}

/** Export and import share this, so that neither has a limit that the other lacks. */
export function checkFileSize(bytes: number, { maxSize = largestFile }: FileSizeOptions): void {
  if (!(maxSize > 0))
    throw new LlmError('invalid_request', `maxSize must be a number above 0, not ${maxSize}.`);
  if (bytes <= Math.min(maxSize, largestFile)) return;
  const limit = maxSize < largestFile ? `${maxSize} bytes (maxSize)` : '511 MB';
  throw new LlmError('limit', `The conversation's file is over the limit of ${limit}.`);
}

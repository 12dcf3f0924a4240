import { randomId } from '../../core/bytes.js';
import { cutText } from '../../core/cut-text.js';
import { LlmError, messageOf } from '../../core/errors.js';
import { isObject, parseJson } from '../../core/json.js';
import type { MediaPart } from '../../core/messages.js';
import type { RecordedError, RecordedFile } from './types.js';

const longestText = 200_000;

export type Content = ReturnType<typeof createContent>;

/** Makes the copies that a run's record keeps: plain, bounded, and with files apart. */
export function createContent(runId: string, isKept: boolean) {
  /** The base64 of the files that are not written yet. */
  const unwritten: { id: string; data: string }[] = [];

  function file({ mediaType, name, data, url }: MediaPart): RecordedFile {
    const recorded: RecordedFile = { type: 'file', id: randomId(), runId, mediaType, name };
    if (data === undefined)
      return { ...recorded, url: url?.replace(/[?#].*/s, '').replace(/\/\/[^/]*@/, '//') };
    unwritten.push({ id: recorded.id, data });
    return { ...recorded, size: Math.floor((data.length * 3) / 4) - data.slice(-2).split('=').length + 1 };
  }

  return {
    unwritten,
    text: (text: string, length = longestText) => (isKept ? cut(text, length) : ''),
    /** A copy as JSON. Its files are added to `files`. */
    value(value: unknown, files: RecordedFile[] = []): unknown {
      if (!isKept) return undefined;
      try {
        const json = JSON.stringify(value, (_key, each: unknown) => {
          if (isMedia(each)) return files[files.push(file(each)) - 1];
          return typeof each === 'bigint' ? String(each) : each;
        });
        return json?.length > longestText ? cut(json, longestText) : parseJson(json);
      } catch {
        return '[It has no JSON form.]';
      }
    },
    /** A vendor's or a tool's words can quote a prompt, so they count as content. */
    error: (error: unknown): RecordedError => ({
      code: error instanceof LlmError ? error.code : 'error',
      message: isKept ? cut(messageOf(error), 2000) : '',
    }),
  };
}

const isMedia = (value: unknown): value is MediaPart =>
  isObject(value) && value.type === 'media' && typeof (value.data ?? value.url) === 'string';

const cut = (text: string, length: number) => (text.length > length ? `${cutText(text, length)}…` : text);

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export const chatProtocols = ['openai-responses', 'openai-chat', 'anthropic', 'gemini'] as const;

/** One exchange with a real vendor, and the values that a correct client reads from it. */
export interface Recording {
  id: string;
  protocol: (typeof chatProtocols)[number] | 'other';
  vendor: string;
  stream: boolean;
  tags: string[];
  request?: { path: string; body?: Record<string, unknown> };
  /** The id of the exchange before this one. */
  previous?: string;
  response: { status: number; headers: Record<string, string>; body: string };
  expected: Record<string, unknown>;
}

export const recordingsDir = process.env.RECORDINGS_DIR || undefined;

/** For `test.skip(...withoutRecordings)`. */
export const withoutRecordings = [!recordingsDir, 'RECORDINGS_DIR is not set'] as const;

/** The text recordings of these protocols (all four by default), or none without RECORDINGS_DIR. */
export function loadRecordings(...protocols: Recording['protocol'][]): Recording[] {
  if (!recordingsDir) return [];
  return (protocols.length ? protocols : chatProtocols).flatMap((protocol) => {
    const folder = join(recordingsDir, 'text', protocol);
    const files = readdirSync(folder).filter((file) => file.endsWith('.json'));
    return files.sort().map((file): Recording => JSON.parse(readFileSync(join(folder, file), 'utf8')));
  });
}

import { sha256 as inScript } from '@noble/hashes/sha2.js';
import { toBase64 } from './bytes.js';

/** The SHA-256 of a text in UTF-8, as base64. */
export async function sha256(text: string): Promise<string> {
  const bytes = new TextEncoder().encode(text);
  // Plain-http pages lack the native hash, which is faster and runs off the main thread.
  const hash = crypto.subtle ? new Uint8Array(await crypto.subtle.digest('SHA-256', bytes)) : inScript(bytes);
  return toBase64(hash);
}

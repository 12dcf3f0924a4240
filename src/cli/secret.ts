import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeText } from '../core/text-file.js';
import { makeDataFolder } from '../companion/node/data-folder.js';

/** The secret in the data folder, made on first use. It is kept so that visitors stay who they were. */
export function keptSecret(folder: string): string {
  const path = join(folder, 'secret');
  if (!existsSync(path)) {
    makeDataFolder(folder);
    writeFileSync(`${path}.new`, `${randomBytes(32).toString('base64url')}\n`, { mode: 0o600, flush: true });
    renameSync(`${path}.new`, path);
  }
  return decodeText(readFileSync(path))?.trim() ?? '';
}

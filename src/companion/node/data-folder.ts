import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** A folder that we make is private, and keeps itself out of version control. */
export function makeDataFolder(path: string): void {
  if (mkdirSync(path, { recursive: true, mode: 0o700 })) writeFileSync(join(path, '.gitignore'), '*\n');
}

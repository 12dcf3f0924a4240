import { existsSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { publish } from './install.js';

/** Packs once for the whole run. What it returns runs at the end. */
export default async function setUp() {
  // A folder named in this variable is kept, and the next run reuses what is packed and installed there.
  const kept = process.env.PACKAGE_TEST_DIR;
  const folder = (process.env.PACKAGE_TEST_DIR ??= await mkdtemp(join(tmpdir(), 'llm-elements-package-')));
  if (!existsSync(join(folder, 'repository'))) await publish(folder);
  return () => kept || rm(folder, { recursive: true, force: true });
}

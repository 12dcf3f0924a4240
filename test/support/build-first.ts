import { buildOnce } from './build.js';

/** Builds before any worker starts, so that no two of them build at once. */
export default async function buildFirst() {
  await buildOnce();
}

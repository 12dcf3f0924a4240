import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'playwright/test';

const root = join(import.meta.dirname, '../..');

/** Text that only this function's code has. */
const marks = {
  embed: 'batchEmbedContents',
  rerank: '/v2/rerank',
  moderate: '/moderations',
  generateImage: '/images/generations',
  speak: '/audio/speech',
  transcribe: '/audio/transcriptions',
  generateVideo: '/videos/generations',
  describeImage: 'Describe the',
};

async function bundle(contents: string) {
  const options = { bundle: true, minify: true, write: false, format: 'esm' } as const;
  const { outputFiles } = await build({ stdin: { contents, resolveDir: root }, ...options });
  return outputFiles[0]!.text;
}

test('each function is bundled without the others', async () => {
  for (const name of Object.keys(marks)) {
    const code = await bundle(`export { ${name} } from './src/media/index.ts';`);
    expect(Object.entries(marks).flatMap(([owner, mark]) => (code.includes(mark) ? [owner] : []))).toEqual([
      name,
    ]);
  }
});

test('a page that uses none of them gets no code', async () => {
  expect(await bundle(`import * as media from './src/media/index.ts';`)).toBe('');
});

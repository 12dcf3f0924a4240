import { build } from 'esbuild';
import { expect, test } from 'playwright/test';
import { root } from '../../scripts/project.js';

async function modulesOf(names: string, entry = 'tools') {
  const { metafile } = await build({
    stdin: { contents: `export ${names} from 'llm-elements/${entry}';`, resolveDir: root },
    absWorkingDir: root,
    bundle: true,
    format: 'esm',
    write: false,
    metafile: true,
  });
  const inputs = Object.entries(Object.values(metafile.outputs)[0].inputs);
  return inputs.flatMap(([path, { bytesInOutput }]) => (bytesInOutput ? path : [])).join('\n');
}

test('no tool brings zod, and none brings another tool', async () => {
  expect(await modulesOf('*')).not.toContain('zod');
  expect(await modulesOf('{ webSearch }')).not.toMatch(/editor|collection|node_modules/);
  expect(await modulesOf('{ textEditor, opfsFiles }')).not.toMatch(/collection|extraction|idb/);
});

test('a page that keeps no records loads none of their code', async () => {
  expect(await modulesOf('{ openConversation, indexedDbStore }', 'storage')).not.toContain('records/');
});

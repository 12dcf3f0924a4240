import { folderStore } from 'llm-elements/companion/node';
import { mergeTests } from 'playwright/test';
import { test as withProject } from './cli-support.js';
import { checkpoint, expect, test as withCalls } from './voice-setup.js';

const test = mergeTests(withProject, withCalls);

test('the sweep command completes abandoned calls once, and waits for the handler', async ({
  project,
  vendor,
  start,
}) => {
  const store = await folderStore(project.path('.llm-elements'));
  const site = await start({ store });
  await (await site.begin()).send('transcript', checkpoint(1, 0, 'Hello'));
  await site.close();
  project.write({
    'llm-elements.config.mjs': `export default { voice: { abandonAfterMs: 1, async onEvent({ type, record }) {
      await new Promise(setImmediate);
      if (type === 'completed') console.log('Heard:', record.transcript[0].content);
    } } };`,
  });
  expect(await project.run(['sweep'], vendor)).toEqual({
    code: 1,
    output: expect.stringContaining('sweeps by itself'),
  });
  store.close();

  expect(await project.run(['sweep'], vendor)).toEqual({
    code: 0,
    output: 'Heard: Hello\nCompleted 1 abandoned call.\n',
  });
  expect((await project.run(['sweep'], vendor)).output).toBe('Completed 0 abandoned calls.\n');
});

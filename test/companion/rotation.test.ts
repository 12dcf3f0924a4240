import { readFileSync } from 'node:fs';
import { tool } from 'llm-elements';
import { memoryStore } from 'llm-elements/companion';
import { fakeProvider } from 'llm-elements/testing';
import { expect, secret as old, test } from './setup.js';

const fresh = 'Zr8Kq2Wm5Xv9Tb3Ln7Yc1Hd6Jf4Gs0Pe-';

const manual = readFileSync(new URL('../../docs/deployment.md', import.meta.url), 'utf8');
const documentedSteps = manual.match(/(?<=`)(old,new|new,old|new)(?=`)/g)!;
const toSecrets = (step: string) => step.split(',').map((name) => (name === 'old' ? old : fresh));

/** What the replicas have, one after another. Any two neighbours run side by side for a while. */
const order = ['old', ...documentedSteps].map(toSecrets);

for (const [index, after] of order.slice(1).entries()) {
  test(`step ${index + 1} of a rotation harms no turn, whichever replica gets each request`, async ({
    start,
  }) => {
    const model = fakeProvider(({ messages }) => {
      const last = messages.at(-1)!;
      return last.role === 'tool' ? JSON.stringify(last.parts) : { toolCalls: [{ name: 'look' }] };
    });
    const setup = {
      agent: { tools: { look: tool({ run: () => 'Found' }) } },
      clientOptions: { providers: [model] },
      store: memoryStore(),
    };
    const sites = [await start({ ...setup, secret: order[index] }), await start({ ...setup, secret: after })];

    // A turn has four requests: a token, a step, the tool and another step. Each bit sends one to a replica.
    for (let choices = 0; choices < 16; choices++) {
      let requests = 0;
      const replica = () => sites[(choices >> requests++) & 1]!;
      const chat = sites[0]!.visit({
        fetch: (url, init) => fetch((url as string).replace(sites[0]!.url, replica().url), init),
      });
      const { text, warnings } = await chat.user('Look').send();
      expect([text, warnings, requests]).toEqual([expect.stringContaining('Found'), [], 4]);
    }
  });
}

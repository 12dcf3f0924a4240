import { extractionTool } from 'llm-elements/tools';
import { expect, test } from 'playwright/test';
import * as z from 'zod';
import { calling, resultTexts, scripted } from '../support/client.js';

const schema = z.object({ city: z.string(), nights: z.int() });

async function extract(text, answers, options = {}) {
  const metas = [];
  const middleware = [{ agent: ({ meta }, next) => (metas.push(meta), next()) }];
  const script = [calling({ name: 'extract', arguments: { text } }), ...answers, 'Done.'];
  const { chat, requests } = scripted(script, { middleware });
  const reply = await chat
    .meta({ user: 7 })
    .tools({ extract: extractionTool({ schema, ...options }) })
    .send();
  return { result: resultTexts(reply.messages)[0], requests, metas };
}

test("it asks the run's client, with the schema and the run's meta and nothing else of the chat", async () => {
  const options = { model: 'small', instructions: 'Use English names.' };
  const { result, requests, metas } = await extract(
    '2 Nächte Wien',
    [{ json: { city: 'Vienna', nights: 2 } }],
    options,
  );
  expect(JSON.parse(result)).toEqual({ city: 'Vienna', nights: 2 });
  expect(requests[1]).toMatchObject({
    model: 'small',
    tools: [],
    instructions: expect.stringContaining('Use English names.'),
    messages: [{ parts: [{ text: '2 Nächte Wien' }] }],
    schema: { schema: { required: ['city', 'nights'] } },
  });
  expect(metas).toEqual([{ user: 7 }, { user: 7 }]);
});

test('data that does not fit, and a text that is empty or too long, are errors for the model', async () => {
  expect((await extract('Hi', [{ json: {} }, { json: {} }])).result).toMatch(/no data that fits.*city/);
  expect((await extract(' ', [])).result).toBe('The text is empty.');
  expect((await extract('Too long', [], { maxCharacters: 3 })).result).toMatch(/limit of 3/);
});

import { createClient } from 'llm-elements';
import { generateImage } from 'llm-elements/media';
import { openai } from 'llm-elements/providers';
import { apiKey, expect, png, test } from './support.js';

test('an image that a server gives as a data URL in place of base64 is still plain base64', async () => {
  const fetch = async () => Response.json({ data: [{ b64_json: `data:image/png;base64,${png}` }] });
  const { images } = await generateImage(createClient({ providers: [openai({ apiKey, fetch })] }), {
    prompt: 'a',
  });
  expect(images).toMatchObject([{ mediaType: 'image/png', data: png }]);
});

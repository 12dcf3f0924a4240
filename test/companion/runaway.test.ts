import { chatWith, expect, test } from './cli-support.js';

/** A vendor that takes no notice of `max_tokens`. */
const config = (delta: string) => `
import { openaiCompatible } from 'llm-elements/providers';

const event = 'data: ' + JSON.stringify({ choices: [{ delta: ${delta} }] }) + '\\n\\n';
const piece = new TextEncoder().encode(event.repeat(1000));
const fetch = async () =>
  new Response(new ReadableStream({ pull: (out) => out.enqueue(piece) }), {
    headers: { 'content-type': 'text/event-stream' },
  });

export default { providers: [openaiCompatible({ baseUrl: 'http://127.0.0.1', apiKey: 'k', model: 'm', fetch })] };
`;

const deltas = {
  'many small deltas': `{ content: 'abc ' }`,
  'long deltas of reasoning': `{ reasoning_content: 'abc '.repeat(1000) }`,
};

for (const [name, delta] of Object.entries(deltas)) {
  test(`a companion with a 256 MB heap cuts off ${name} that never end`, async ({ project }) => {
    project.write({ 'llm-elements.config.mjs': config(delta) });
    const server = await project.serve(undefined, { NODE_OPTIONS: '--max-old-space-size=256' });
    const replies = Array.from({ length: 3 }, () => chatWith(server.url).user('Hi').send());
    for (const reply of await Promise.allSettled(replies))
      expect(reply).toMatchObject({ reason: { code: 'limit' } });
    expect((await fetch(`${server.url}/health`)).status).toBe(200);
  });
}

import { tool } from 'llm-elements';
import { fakeProvider } from 'llm-elements/testing';
import { expect, test } from './setup.js';

test('a call with a very long id or name does not end the conversation', async ({ start }) => {
  // Some gateways pack a whole signature into the id.
  const toolCalls = [{ id: `call_${'A'.repeat(3000)}`, name: 'time' }, { name: 'n'.repeat(600) }];
  const provider = fakeProvider([{ toolCalls }, 'Noon.']);
  const site = await start({
    agent: { tools: { time: tool({ run: () => '12:00' }) } },
    clientOptions: { providers: [provider] },
  });
  expect((await site.visit().user('Time?').send()).text).toBe('Noon.');
  expect(JSON.stringify(provider.requests[1]!.messages)).toContain('12:00');
});

test('an attachment with an odd type or a very long name is tidied, not refused', async ({ start }) => {
  const provider = fakeProvider('Seen.');
  const site = await start({ clientOptions: { providers: [provider] } });
  const labels = [
    { mediaType: 'audio/webm;codecs=opus', name: 'n'.repeat(600) },
    { mediaType: 'image/*' },
    { mediaType: 'image/png,\r\n"junk' },
    { mediaType: '' },
  ];
  const parts = labels.map((label) => ({ type: 'media' as const, data: 'AAAA', ...label }));
  await site
    .visit()
    .messages([{ role: 'user', parts }])
    .send();
  expect(provider.requests[0]!.messages[0]!.parts).toMatchObject([
    { mediaType: 'audio/webm', name: 'n'.repeat(255) },
    { mediaType: 'image/*' },
    { mediaType: 'image/png' },
    { mediaType: 'application/octet-stream' },
  ]);
});

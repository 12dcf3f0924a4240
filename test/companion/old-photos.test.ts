import { createClient, type Chat } from 'llm-elements';
import {
  memoryStore,
  openConversation,
  type ConversationStore,
  type StoredMessage,
} from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import { onlyWhenThorough } from '../support/thorough.js';
import { expect, test } from './setup.js';
import { dataIn, modelSaying, watchSteps } from './uploads-support.js';

/** A stored conversation of answered photos, and the count of those that its store has given out. */
async function storePhotos(count: number, bytes: number) {
  const messages = Array.from({ length: 2 * count }, (_, depth): StoredMessage => {
    const place = { id: `m${depth}`, parentId: depth ? `m${depth - 1}` : undefined, depth, createdAt: depth };
    const fields = { ...place, revision: 0, state: 'complete' } as const;
    return depth % 2
      ? { ...fields, role: 'assistant', parts: [{ type: 'text', text: 'Nice.' }] }
      : { ...fields, role: 'user', parts: [{ type: 'media', mediaType: 'image/jpeg', data: '' }] };
  });
  const { id, depth } = messages.at(-1)!;
  const create = {
    id: 'photos',
    owner: '',
    title: '',
    createdAt: 0,
    updatedAt: 0,
    revision: 0,
    head: { id, depth },
  };
  const whole = memoryStore();
  await whole.write('photos', { info: {}, create, messages });
  const reads = { count: 0 };
  const store: ConversationStore = {
    ...whole,
    attachments: async (_id, messageId) => (reads.count++, [Buffer.alloc(bytes, messageId)]),
  };
  const open = (chat: Chat) => openConversation({ chat, store, id: 'photos', pageSize: 1 });
  return { open, reads };
}

test('a send reads only the photos that the model gets, and those stay the same', async ({ start }) => {
  const model = modelSaying();
  const site = await start({ ...model.setup, limits: { requestBytes: 400_000 } });
  const steps = watchSteps();
  const { open, reads } = await storePhotos(30, 30_000);
  await (await open(site.visit(steps.options))).send('Thanks');
  const seen = model.saw();
  expect(seen.length).toBeGreaterThan(1);
  expect(seen.length).toBeLessThan(10);

  reads.count = 0;
  const reopened = await open(site.visit(steps.options));
  expect((await reopened.send('Thanks again'))?.warnings).toEqual([]);
  expect([reads.count, model.saw(), steps.statuses().at(-1)]).toEqual([seen.length, seen, 200]);
  // The message tells what was left out, so that the chat can show it.
  expect(reopened.messages.at(-1)?.cut?.filesFrom).toBeGreaterThan(0);
});

test('asking again loads a conversation back to its question, and no further', async () => {
  const { open } = await storePhotos(30, 100);
  const conversation = await open(createClient({ providers: [fakeProvider('Seen.')] }).chat());
  await conversation.retry();
  expect(conversation.messages.map(({ role }) => role)).toEqual(['user', 'assistant']);
});

for (const route of ['a vendor', 'a companion']) {
  test(
    `more photos than one string can hold do not stop a send to ${route}`,
    onlyWhenThorough,
    async ({ start }) => {
      const provider = fakeProvider('Welcome.');
      const site = await start({ clientOptions: { providers: [provider] } });
      const { open, reads } = await storePhotos(140, 3e6);
      const conversation = await open(
        route === 'a vendor' ? createClient({ providers: [provider] }).chat() : site.visit(),
      );
      expect((await conversation.send('Thanks'))?.text).toBe('Welcome.');
      expect(reads.count).toBeLessThan(20);
      expect(dataIn(provider.requests[0]!.messages).at(-1)).toBe(
        Buffer.alloc(3e6, 'm278').toString('base64'),
      );
    },
  );
}

import { createClient } from 'llm-elements';
import { companion } from 'llm-elements/providers';
import { memoryCache } from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import { expect, origin, test } from './setup.js';

test("a page's cache never gives one user's answer to the next", async ({ start }) => {
  let user = { id: 'ann', variables: { balance: 1 } };
  const { url } = await start({
    authorize: () => user,
    agent: { instructions: 'The balance is {balance}.' },
    clientOptions: { providers: [fakeProvider(({ instructions }) => instructions!)] },
  });
  const cache = memoryCache();
  const askOnNewPage = () =>
    createClient({ providers: [companion({ url, headers: { origin } })], cache })
      .chat()
      .user('My balance?')
      .send();

  await askOnNewPage();
  expect(await askOnNewPage()).toMatchObject({ text: 'The balance is 1.', cached: true });
  user = { id: 'bob', variables: { balance: 1 } };
  expect(await askOnNewPage()).toMatchObject({ cached: false });
  user = { id: 'bob', variables: { balance: 2 } };
  expect(await askOnNewPage()).toMatchObject({ text: 'The balance is 2.', cached: false });
});

import { tool } from 'llm-elements';
import { resultsIn } from '../support/client.js';
import { expect, origin, test } from './setup.js';

const ordering = { toolCalls: [{ name: 'order' }] };
const visitor = 'the-secret-of-one-browser';

/** A shop that lets guests in, and one browser in it before and after Ann signs in. */
async function setUp(start) {
  const orders = [];
  const order = tool({
    needsApproval: true,
    run: (_input, { meta }) => `Order ${orders.push(meta.user ?? 'guest')}`,
  });
  const site = await start({
    agent: { tools: { order } },
    authorize(request) {
      const user = request.headers.get('x-user');
      return user ? { id: user, meta: { user } } : {};
    },
  });
  const signedIn = (more) => site.visit({ headers: { origin, 'x-user': 'ann' }, ...more });
  return { orders, guest: site.visit({ visitor }), ann: signedIn({ visitor }), annElsewhere: signedIn() };
}

test("a guest's call does not run in the name of the user who then signs in, who is asked anew", async ({
  start,
  simulator,
}) => {
  const { orders, guest, ann } = await setUp(start);
  simulator.reply(ordering, ordering, 'Ordered.');
  const paused = await guest.user('Order tea').send();
  const asked = [];
  const reply = await ann
    .user('Order tea')
    .messages(paused.messages)
    .approve(({ ticket }) => Boolean(asked.push(ticket)))
    .send();
  expect(resultsIn(reply.messages).map(({ outcome }) => outcome)).toEqual(['cancelled', 'done']);
  expect([orders, new Set(asked).size]).toEqual([['ann'], 2]);
});

test('what a guest ordered is still known after signing in, in that browser only', async ({
  start,
  simulator,
}) => {
  const { orders, guest, ann, annElsewhere } = await setUp(start);
  simulator.reply(ordering, 'Ordered.', 'Still ordered.', 'Who knows?');
  const paused = await guest.user('Order tea').send();
  const goOn = (chat, messages) =>
    chat
      .user('Order tea')
      .messages(messages)
      .approve(() => true)
      .send();
  const [result] = (await goOn(guest, paused.messages)).messages;

  // The first page lost the result, and asks for it after signing in.
  await goOn(ann, paused.messages);
  await goOn(annElsewhere, [...paused.messages, result]);
  simulator.reply('Still ordered.');
  await goOn(ann, [...paused.messages, result]);
  const told = simulator.requests.slice(2).map(({ toolResults }) => toolResults[0].text);
  expect(told).toEqual([
    'Order 1',
    expect.stringMatching(/not be verified.*may have taken effect/),
    'Order 1',
  ]);
  expect(orders).toEqual(['guest']);
});

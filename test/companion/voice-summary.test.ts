import { createClient, tool } from 'llm-elements';
import { companion } from 'llm-elements/providers';
import { memoryStore, openConversation } from 'llm-elements/storage';
import { fakeCall, hasSaid } from '../voice/support.js';
import { expect, origin, test } from './setup.js';

for (const needsApproval of [false, true]) {
  test(`a summary runs no tool where toolChoice is forbidden (needsApproval: ${needsApproval})`, async ({
    start,
    simulator,
  }) => {
    let bookings = 0;
    const book = tool({ needsApproval, run: () => ++bookings });
    const { url } = await start({ agent: { tools: { book }, forbid: ['toolChoice'] } });
    simulator.reply({ toolCalls: [{ name: 'book', arguments: {} }] }, 'On a call we booked.');
    const providers = [companion({ url, agent: 'support', headers: { origin } })];
    const conversation = await openConversation({
      chat: createClient({ providers }).chat(),
      store: memoryStore(),
    });
    const { voice, call } = await fakeCall(['Booked.'], { conversation, addToConversation: 'summary' });
    voice.say('Book it');
    await hasSaid(call, 'Booked.');
    const { summary } = await call.end();
    expect([bookings, summary]).toEqual([0, 'On a call we booked.']);
  });
}

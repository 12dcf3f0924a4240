import { expect } from 'chai';
import { createClient } from 'llm-elements';
import { openaiCompatible } from 'llm-elements/providers';
import { indexedDbStore, openConversation } from 'llm-elements/storage';
import { prose } from '../support/prose.js';
import { startSimulator, type RemoteSimulator } from '../support/simulator-client.js';
import { uniqueName } from './helpers.js';

describe('a long conversation in IndexedDB', () => {
  let simulator: RemoteSimulator;
  afterEach(() => simulator.close());

  it('learns a small window once, and keeps to it whenever it is opened', async () => {
    simulator = await startSimulator({ contextWindow: 4096 });
    await simulator.respond({ text: [prose(400)] });
    const provider = openaiCompatible({ baseUrl: simulator.baseUrl('compatible'), model: 'small' });
    const chat = createClient({ providers: [provider] }).chat();
    const name = uniqueName();
    for (let turn = 1; turn <= 20; turn++) {
      const conversation = await openConversation({
        chat,
        store: indexedDbStore({ name }),
        id: 'c',
        pageSize: 2,
      });
      expect((await conversation.send(`Question ${turn}.`))?.text).to.equal(prose(400));
      conversation.close();
    }
    expect((await simulator.requests()).filter(({ refused }) => refused)).to.have.length(1);
    expect(await indexedDbStore({ name }).read('c')).to.have.length(40);
  });
});

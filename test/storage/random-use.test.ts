import assert from 'node:assert/strict';
import fc from 'fast-check';
import { createClient, LlmError, tool, type Message } from 'llm-elements';
import { memoryStore, openConversation } from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import { test } from 'playwright/test';
import { calling } from '../support/client.js';
import { caseCount } from '../support/thorough.js';
import { said } from './helpers.js';

const answers = [
  'Text',
  {},
  calling('free'),
  calling('free', 'guarded', 'free'),
  calling('guarded', 'guarded'),
  { ...calling('free'), text: 'Cut', error: new LlmError('provider', 'Broken') },
  new LlmError('provider', 'Down'),
];

const actions = {
  send: (tab) => tab.send('Hi'),
  respond: (tab) => tab.respond(),
  retry: (tab) => tab.retry(),
  sendTwice: (tab) => Promise.allSettled([tab.send('One'), tab.send('Two')]),
  append: (tab) => tab.append(said('developer', 'Note')),
  earlier: (tab) => tab.loadEarlier(),
  edit(tab, pick) {
    const message = pick(tab.messages.filter(({ role, isCorrection }) => role === 'user' && !isCorrection));
    return message && tab.edit(message.id, 'Edited');
  },
  select(tab, pick) {
    const message = pick(tab.messages.filter(({ siblings }) => siblings.count > 1));
    return message && tab.selectSibling(message.id, (message.siblings.index + 1) % message.siblings.count);
  },
  answer(tab, pick) {
    const call = pick(tab.messages.flatMap(({ activeCalls = [] }) => activeCalls));
    return call && tab.approve(call.id, pick([true, true, false]));
  },
};

/** Every call is answered once, straight after its step. */
function expectPaired(messages: Message[]) {
  let open: string[] = [];
  for (const { role, parts } of messages) {
    if (role !== 'tool') assert.deepEqual(open, []);
    for (const part of parts) {
      if (part.type === 'tool-call') open.push(part.id);
      if (part.type !== 'tool-result') continue;
      assert(open.includes(part.callId));
      open = open.filter((id) => id !== part.callId);
    }
  }
  assert.deepEqual(open, []);
}

test('any use by two tabs gives valid histories, runs no call twice, and is what a third tab reads', async () => {
  const step = fc.record({
    action: fc.constantFrom(...Object.keys(actions)),
    tab: fc.nat(1),
    choice: fc.nat(20),
    stopAfter: fc.nat(30),
  });
  const scenario = fc.record({
    steps: fc.array(step, { minLength: 8, maxLength: 16 }),
    script: fc.array(fc.constantFrom(...answers), { minLength: 5 }),
    concurrent: fc.boolean(),
    historyLimit: fc.integer({ min: 1, max: 20 }),
  });
  const property = fc.asyncProperty(scenario, async ({ steps, script, concurrent, historyLimit }) => {
    const ran: string[] = [];
    const free = tool({ run: (_input, { call }) => ran.push(call.id) });
    const provider = fakeProvider(() => script[provider.requests.length % script.length]);
    let onEvent = () => {};
    const chat = createClient({ providers: [provider] })
      .chat()
      .tools({ free, guarded: { ...free, needsApproval: true } })
      .concurrent(concurrent)
      .maxSteps(3)
      .on(() => onEvent());
    const options = { chat, store: memoryStore(), id: 'c', pageSize: 3, historyLimit };
    const tabs = [await openConversation(options), await openConversation(options)];
    for (const { action, tab, choice, stopAfter } of steps) {
      let events = 0;
      onEvent = () => events++ === stopAfter && tabs[tab].stop();
      await actions[action](tabs[tab], (list) => list[choice % list.length])?.catch((error) => {
        if (error.code !== 'provider') throw error;
      });
      const third = await openConversation({ ...options, pageSize: 1000 });
      for (const { messages, getSnapshot } of tabs) {
        assert.deepEqual(third.messages.slice(-messages.length), messages);
        assert.equal(getSnapshot().status, 'idle');
      }
      assert(third.messages.every(({ state }) => state !== 'streaming'));
      assert(
        third.messages.every(({ activeCalls = [] }) =>
          activeCalls.every(({ state }) => state === 'approval'),
        ),
      );
      assert(!(await options.store.get('c'))?.queued?.length);
      third.close();
    }
    assert.equal(new Set(ran).size, ran.length);
    for (const { messages } of provider.requests) expectPaired(messages);
  });
  await fc.assert(property, { seed: 4, numRuns: caseCount(40), endOnFailure: true });
});

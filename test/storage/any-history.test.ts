import fc from 'fast-check';
import { jsonSchema, tool, trimming, type MediaPart, type Message, type Part } from 'llm-elements';
import { memoryStore, openConversation } from 'llm-elements/storage';
import type { Simulator } from '../../demo/simulator/index.js';
import { chatOn, png, protocolVendors, simulated } from '../providers/support.js';
import { prose } from '../support/prose.js';
import { expect, test } from '../support/simulator.js';
import { caseCount, onlyWhenThorough } from '../support/thorough.js';
import { said } from './helpers.js';

const picture: MediaPart = { type: 'media', mediaType: 'image/png', data: png };
const table: MediaPart = { type: 'media', mediaType: 'text/csv', data: btoa('1042,Ann,19.90\n'.repeat(400)) };

const size = fc.constantFrom(3, 3, 40, 40, 400, 400, 3000, 20_000);
const words = fc.oneof(
  { weight: 5, arbitrary: size.map(prose) },
  size.map((tokens) => '語😀'.repeat(tokens)),
);
const content = fc
  .tuple(words, fc.constantFrom([], [], [], [picture], [picture, picture], [table]))
  .map(([text, files]) => [{ type: 'text' as const, text }, ...files]);

/** A step is the results of its parallel calls. A turn may have been left without an answer. */
const turn = fc.record({
  instruction: fc.option(fc.constantFrom('system' as const, 'developer' as const), { freq: 2 }),
  question: content,
  steps: fc.array(fc.array(content, { minLength: 1, maxLength: 3 }), { maxLength: 3 }),
  answer: fc.option(words),
});

type Turn = typeof turn extends fc.Arbitrary<infer Value> ? Value : never;

const scenario = fc.record({
  turns: fc.array(turn, { maxLength: 12, size: 'max' }),
  window: fc.integer({ min: 1500, max: 30_000 }),
  maxImages: fc.integer({ min: 1, max: 8 }),
  /** What the tool gives in each step of the newest turn. */
  results: fc.array(words, { maxLength: 4 }),
  isWindowKnown: fc.boolean(),
});

function toMessages({ instruction, question, steps, answer }: Turn, number: number): Message[] {
  const rounds = steps.flatMap((results, step): Message[] => {
    const idOf = (index: number) => `call${number}x${step}x${index}`;
    const calls = results.map((_, index): Part => ({
      type: 'tool-call',
      id: idOf(index),
      name: 'look',
      arguments: {},
    }));
    const answers = results.map((parts, index): Part => ({
      type: 'tool-result',
      callId: idOf(index),
      parts,
    }));
    return [
      { role: 'assistant', parts: calls },
      { role: 'tool', parts: answers },
    ];
  });
  return [
    ...(instruction ? [said(instruction, `Rule ${number}.`)] : []),
    { role: 'user', parts: question },
    ...rounds,
    ...(answer ? [said('assistant', answer)] : []),
  ];
}

/** Has the simulator call a tool once for each of these results, with signed reasoning, and gives that tool. */
function scriptCalls(simulator: Simulator, results: string[]) {
  const left = [...results];
  simulator.requests.length = 0;
  simulator.respond(() => (left.length ? { reasoning: 'Hm.', toolCalls: [{ name: 'look' }] } : 'Done.'));
  return { look: tool({ input: jsonSchema({ type: 'object' }), run: () => left.shift() ?? 'Ran twice.' }) };
}

function expectWholeCore(simulator: Simulator, messages: Message[]): void {
  const rules = JSON.stringify(messages).match(/Rule \d+\./g) ?? [];
  for (const { body, refused, toolResults } of simulator.requests) {
    const json = JSON.stringify(body);
    for (const kept of ['Be kind.', 'The newest question?', ...rules])
      expect(json.includes(kept), kept).toBe(true);
    // A provider would answer a call that had lost its result in these words.
    if (!refused) expect(toolResults.filter(({ text }) => /cancelled|Ran twice/.test(text))).toEqual([]);
  }
}

for (const vendor of protocolVendors) {
  test(`${vendor}: a conversation gets any history into any window, with the newest question`, async ({
    simulator,
  }) => {
    const property = fc.asyncProperty(
      scenario,
      async ({ turns, window, maxImages, results, isWindowKnown }) => {
        simulator.configure({ contextWindow: window, maxImages, caching: false });
        const chat = chatOn(simulated(simulator, vendor))
          .instructions('Be kind.')
          .tools(scriptCalls(simulator, results))
          .history({ maxTokens: isWindowKnown ? window : undefined });
        const conversation = await openConversation({ chat, store: memoryStore(), pageSize: 3 });
        const messages = turns.flatMap(toMessages);
        for (const message of messages) await conversation.append(message);

        const reply = await conversation.send('The newest question?');

        expect(reply?.text).toBe('Done.');
        expect(reply?.steps).toHaveLength(results.length + 1);
        expectWholeCore(simulator, messages);
        const refusals = simulator.requests.flatMap(({ refused }) => refused ?? []);
        const expected = isWindowKnown ? /image/ : /image|context|too long|token count/;
        expect(refusals.filter((reason) => !expected.test(reason))).toEqual([]);
      },
    );
    await fc.assert(property, { seed: 14, numRuns: caseCount(25), endOnFailure: true });
  });

  test(
    `${vendor}: trimming gets any history into a known window at the first try`,
    onlyWhenThorough,
    async ({ simulator }) => {
      const property = fc.asyncProperty(scenario, async ({ turns, window, results }) => {
        simulator.configure({ contextWindow: window, caching: false });
        const messages = turns.flatMap(toMessages);
        const reply = await chatOn(simulated(simulator, vendor))
          .instructions('Be kind.')
          .tools(scriptCalls(simulator, results))
          .use(trimming({ maxTokens: window }))
          .messages(messages)
          .user('The newest question?')
          .send();
        expect(reply.text).toBe('Done.');
        expectWholeCore(simulator, messages);
      });
      await fc.assert(property, { seed: 14, numRuns: 10, endOnFailure: true });
    },
  );
}

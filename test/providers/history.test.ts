import fc from 'fast-check';
import { jsonSchema, tool, type Message, type Part, type TextPart } from 'llm-elements';
import { vendorNames, type ScriptedReply, type Vendor } from '../../demo/simulator/index.js';
import { expect, test } from '../support/simulator.js';
import { caseCount } from '../support/thorough.js';
import { chatOn, failure, outcome, png, protocolVendors, simulated } from './support.js';

const text = (words: string): TextPart => ({ type: 'text', text: words });
const user = (...parts: Part[]): Message => ({ role: 'user', parts });
const assistant = (...parts: Part[]): Message => ({ role: 'assistant', parts });
const call = (id: string, name = 'find'): Part => ({ type: 'tool-call', id, name, arguments: {} });
const result = (callId: string, words: string): Message => ({
  role: 'tool',
  parts: [{ type: 'tool-result', callId, parts: [text(words)] }],
});
const image = { type: 'media', mediaType: 'image/png', data: png } as const;
const find = tool({ input: jsonSchema({ type: 'object' }), run: () => 'Found' });

test.beforeEach(({ simulator }) => simulator.respond('Fine'));

for (const vendor of [...protocolVendors, 'mistral'] as const) {
  test.describe(vendor, () => {
    test('a stop while a tool runs leaves a cancelled result right after the call', async ({ simulator }) => {
      const history = [
        user(text('Hi')),
        assistant(call('a'), call('b')),
        result('b', 'Second'),
        user(text('Stop')),
      ];
      await chatOn(simulated(simulator, vendor)).messages(history).send();
      const texts = simulator.requests[0]?.toolResults.map((each) => each.text);
      expect(texts).toEqual([expect.stringContaining('cancelled'), 'Second']);
    });

    test('a late result moves to its call, and an orphan or a second one is dropped', async ({
      simulator,
    }) => {
      const history = [
        result('gone', 'Orphan'),
        user(text('Hi')),
        assistant(call('a')),
        user(text('Hurry')),
        result('a', 'First'),
        result('a', 'Again'),
      ];
      await chatOn(simulated(simulator, vendor)).messages(history).user('Well?').send();
      expect(simulator.requests[0]?.toolResults.map((each) => each.text)).toEqual(['First']);
    });

    test('no empty turn or text is sent', async ({ simulator }) => {
      const thought: Part = { type: 'reasoning', text: 'Unsigned' };
      const history = [
        user(text('Hi'), text(' ')),
        assistant(),
        assistant(text('\n'), thought),
        user(text('Hello?')),
      ];
      await chatOn(simulated(simulator, vendor)).messages(history).send();
      expect(simulator.requests[0]?.turns.filter((turn) => turn.role !== 'user')).toEqual([]);
    });

    test('call ids are fitted, unique and paired, and the history is left alone', async ({ simulator }) => {
      const ids = ['functions.find:0', 'functions.find:0', 'functions_find_0', 'x'.repeat(200), ''];
      const history = [
        user(text('Hi')),
        ...ids.flatMap((id, n) => [assistant(call(id)), result(id, `Result ${n}`)]),
      ];
      const before = structuredClone(history);
      await chatOn(simulated(simulator, vendor)).messages(history).send();
      const { turns, toolResults } = simulator.requests[0]!;
      const sent = turns.flatMap((turn) => turn.toolCalls.map(({ id }) => id));
      expect(new Set(sent).size).toBe(ids.length);
      expect(toolResults).toMatchObject(sent.map((callId, n) => ({ callId, text: `Result ${n}` })));
      expect(history).toEqual(before);
    });

    test('a tool name that the vendor refuses gets an alias, and calls map back', async ({ simulator }) => {
      const names = ['cart.items/add', 'cart/items.add', 'cart_items_add', '9 größe', 'n'.repeat(80)];
      simulator.reply((request) => ({ toolCalls: request.tools.map(({ name }) => ({ name })) }));
      const tools = Object.fromEntries(
        names.map((name) => [name, tool({ input: find.input, run: () => name })]),
      );
      const chat = chatOn(simulated(simulator, vendor)).tools(tools).toolChoice({ name: names[0]! });
      const { events, reply } = await outcome(chat.user('Add'));
      expect(reply?.text).toBe('Fine');
      expect(events.flatMap((event) => (event.type === 'tool-start' ? event.toolName : []))).toEqual(names);
      const { tools: declared, turns, toolResults } = simulator.requests[1]!;
      expect(toolResults.map((each) => each.text)).toEqual(names);
      expect(turns.flatMap((turn) => turn.toolCalls.map(({ name }) => name))).toEqual(
        declared.map(({ name }) => name),
      );
    });

    test('a history may start and end on the assistant, with system messages anywhere', async ({
      simulator,
    }) => {
      const chat = chatOn(simulated(simulator, vendor));
      await chat
        .assistant('Welcome')
        .system('One')
        .user('Hi')
        .developer('Two')
        .assistant('So')
        .system('Three')
        .send();
      expect(simulator.requests[0]?.system.split(/\s+/).sort()).toEqual(['One', 'Three', 'Two']);
      expect((await chat.system('Greet the visitor.').send()).text).toBe('Fine');
    });

    test('a text file is sent as text with its name, and half an emoji does no harm', async ({
      simulator,
    }) => {
      await chatOn(simulated(simulator, vendor))
        .user('\\ud83d \ud83d', new File(['größe,1'], 'a "b".csv'))
        .send();
      expect(simulator.requests[0]?.media).toEqual([]);
      expect(simulator.requests[0]?.prompt).toMatch(/^\\ud83d \ufffd.*a \\"b\\"\.csv.*größe,1/s);
    });

    test("an assistant's image reaches the next model", async ({ simulator }) => {
      await chatOn(simulated(simulator, vendor))
        .user('Draw')
        .messages([assistant(image)])
        .user('Bigger')
        .send();
      expect(simulator.requests[0]?.media).toMatchObject([{ data: png }]);
    });

    test('media that it cannot take is unsupported when new, and a warning when old', async ({
      simulator,
    }) => {
      const archive: Part = { type: 'media', mediaType: 'application/zip', name: 'all.zip', data: 'AAAA' };
      const chat = chatOn(simulated(simulator, vendor)).messages([user(text('See'), archive)]);
      expect(await failure(chat.send())).toMatchObject({
        code: 'unsupported',
        message: expect.stringContaining('all.zip'),
      });
      expect(simulator.requests).toEqual([]);
      expect((await chat.assistant('Seen').user('Thanks').send()).warnings).toEqual([
        expect.stringContaining('all.zip'),
      ]);
    });
  });
}

for (const [vendor, otherModel] of [
  ['openai', 'gpt-6-luna'],
  ['anthropic', 'claude-haiku-5-5'],
  ['gemini', 'gemini-4-carbon'],
  ['openrouter', 'anthropic/claude-haiku-5.5'],
] as const) {
  test(`${vendor}: signed reasoning goes back only whole, and only to its model`, async ({ simulator }) => {
    const chat = chatOn(simulated(simulator, vendor)).reasoning('high').user('Hi');
    const signatures = () => simulator.requests.at(-1)!.turns.flatMap((turn) => turn.signatures);
    simulator.reply(
      { reasoning: 'Secret thought', text: 'Hello' },
      { reasoning: ['Secret', ' thought'], text: 'Hello', truncate: 1 },
    );
    const whole = chat.messages((await chat.send()).messages).user('More');
    const cut = (await outcome(chat)).error!.partial!;

    await whole.send();
    expect(signatures()).toHaveLength(1);
    const twin = chatOn(simulated(simulator, vendor, { id: 'twin' })).messages(
      whole.settings.messages as Message[],
    );
    for (const other of [whole.model(otherModel), twin, chat.messages(cut.messages).user('More')]) {
      await other.send();
      expect(signatures()).toEqual([]);
      expect(JSON.stringify(simulator.requests.at(-1)?.body)).not.toContain('Secret');
    }
  });
}

test("Claude's thinking survives a change to what came before it", async ({ simulator }) => {
  for (const vendor of ['anthropic', 'kie'] as const) {
    const chat = chatOn(simulated(simulator, vendor, { model: 'claude-sonnet-5-5' }));
    simulator.reply({ reasoning: 'Hm.', text: 'Hello' });
    const { messages } = await chat.instructions('It is 12:00.').user('Hi').send();
    const later = chat
      .instructions('It is 12:01.')
      .tools({ find })
      .user('Hi')
      .messages(messages)
      .user('More');
    expect((await later.send()).text).toBe('Fine');
    expect((await later.reasoning('none').send()).text).toBe('Fine');
  }
});

/** Raise it to search further. */
const numRuns = Number(process.env.HISTORY_RUNS ?? caseCount(50));

const targets = fc.constantFrom<[Vendor, string?]>(
  ...protocolVendors.flatMap((vendor): [Vendor][] => [[vendor], [vendor], [vendor]]),
  ...vendorNames.map((vendor): [Vendor] => [vendor]),
  ['anthropic', 'claude-haiku-4-5'],
  ['kie', 'claude-opus-5-5'],
);

const scripts: fc.Arbitrary<ScriptedReply> = fc.record(
  {
    reasoning: fc.constant('Let me think.'),
    text: fc.constantFrom('', ' ', 'Here it is.'),
    toolCalls: fc.array(
      fc.record({ name: fc.constantFrom('find', 'unknown'), arguments: fc.constantFrom({}, { a: 1 }) }),
      { maxLength: 3 },
    ),
    providerToolCalls: fc.constant([{ tool: 'web_search' as const, input: 'cats' }]),
    stop: fc.constantFrom('stop' as const, 'max_tokens' as const, 'pause' as const),
  },
  { requiredKeys: [] },
);

test('a conversation that is stopped anywhere and moves between vendors is never refused', async ({
  simulator,
}) => {
  const turn = fc.record({
    target: targets,
    staysPut: fc.boolean(),
    replies: fc.array(scripts, { minLength: 1, maxLength: 3 }),
    stopAfter: fc.option(fc.nat(25), { freq: 3 }),
    hasTools: fc.boolean(),
    effort: fc.constantFrom('none' as const, 'high' as const),
    next: fc.constantFrom([user(text('More'))], [user(text('See'), image)], []),
  });
  const property = fc.asyncProperty(fc.array(turn, { minLength: 3, maxLength: 6 }), async (turns) => {
    const history = [user(text('Hi'))];
    let [vendor, model] = turns[0]!.target;
    for (const { target, staysPut, replies, stopAfter, hasTools, effort, next } of turns) {
      if (!staysPut) [vendor, model] = target;
      const queue = [...replies];
      simulator.respond(() => queue.shift() ?? 'Fine');
      const controller = new AbortController();
      let count = 0;
      const reply = await chatOn(simulated(simulator, vendor, model ? { model } : {}))
        .tools(hasTools ? { find } : {})
        .reasoning(effort)
        .messages(history)
        .on(() => {
          if (count++ === stopAfter) controller.abort();
        })
        .stream(controller)
        .reply.catch((error) => (error.code === 'aborted' ? error.partial : Promise.reject(error)));
      history.push(...JSON.parse(JSON.stringify(reply.messages)), ...next);
    }
  });
  await fc.assert(property, { seed: 7, numRuns, endOnFailure: true });
  expect(simulator.requests.filter((request) => request.refused)).toEqual([]);
});

test('any list of messages, however disordered, is never refused', async ({ simulator }) => {
  const id = fc.constantFrom('a', 'b', 'functions.find:0', '');
  const content = fc.oneof(fc.constantFrom('', ' ', 'Words', '\ud83d').map(text), fc.constant(image));
  const part = fc.oneof(
    content,
    fc.constant<Part>({ type: 'reasoning', text: 'Hm', providerData: { signature: 'foreign' } }),
    fc.constant<Part>({ type: 'provider-tool', name: 'search', providerData: { type: 'foreign' } }),
    fc.record({
      type: fc.constant('tool-call' as const),
      id,
      name: fc.constantFrom('find', 'a.b'),
      arguments: fc.constantFrom({}, '{"cut', null, [1]),
    }),
    fc.record({
      type: fc.constant('tool-result' as const),
      callId: id,
      parts: fc.array(content, { maxLength: 2 }),
      isError: fc.boolean(),
    }),
  );
  const role = fc.constantFrom<Message['role']>(
    'system',
    'developer',
    'user',
    'user',
    'assistant',
    'assistant',
    'tool',
  );
  const history = fc.array(fc.record({ role, parts: fc.array(part, { maxLength: 3 }) }), { maxLength: 8 });
  const property = fc.asyncProperty(targets, history, async ([vendor, model], messages) => {
    const provider = simulated(simulator, vendor);
    const request = { model: model ?? provider.model, messages, stream: false };
    let last;
    for await (const event of provider.stream(request, new AbortController())) last = event.type;
    expect(last).toBe('message-complete');
  });
  await fc.assert(property, { seed: 8, numRuns: numRuns * 5 });
});

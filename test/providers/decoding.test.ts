import fc from 'fast-check';
import { jsonSchema, limits, tool } from 'llm-elements';
import { webSearch } from 'llm-elements/tools';
import { expect, test } from '../support/simulator.js';
import { caseCount } from '../support/thorough.js';
import { canned, chatOn, chunk, outcome, png, protocolVendors, simulated, sse } from './support.js';

const fromChat = (body: string, reads?: number[]) =>
  outcome(canned('compatible', { body, reads }).chat.user('Hi'));

const call = (fields: object, name: string | undefined, json: string) =>
  chunk({ tool_calls: [{ ...fields, function: { name, arguments: json } }] });

const hello = [chunk({ content: 'Hé' }), chunk({ content: 'llo 😀' }, 'stop'), '[DONE]'];

const framings: Record<string, (text: string) => string> = {
  'no space after the colon': (text) => text.replaceAll('data: ', 'data:'),
  'CRLF line ends': (text) => text.replaceAll('\n', '\r\n'),
  'CR line ends': (text) => text.replaceAll('\n', '\r'),
  'a byte order mark and blank lines first': (text) => `\ufeff\n\n${text}`,
  'comments, ids and unknown fields': (text) =>
    text.replaceAll('data: ', ': ping\nid: 1\nretry: 5\nx: y\ndata: '),
  'data over several lines': (text) => text.replaceAll('"delta"', '\ndata: "delta"'),
  'keep-alive events': (text) => `data:\n\nevent: ping\ndata: ping\n\n${text}`,
  'no blank line at the end': (text) => text.replace('data: [DONE]\n\n', '').trimEnd(),
};

for (const [name, frame] of Object.entries(framings)) {
  test(`a stream with ${name} is read, however it is cut`, async () => {
    for (const size of [1, 2, 3, 1000]) {
      expect((await fromChat(frame(sse(...hello)), [size])).reply?.text).toBe('Héllo 😀');
    }
  });
}

const twoCalls: Record<string, object[]> = {
  'the same index': [
    call({ index: 0, id: 'a' }, 'find', '{"n":1}'),
    call({ index: 0, id: 'b' }, 'find', '{"n":2}'),
  ],
  'no index and no id': [
    call({}, 'find', '{"n":'),
    call({}, undefined, '1}'),
    call({}, 'find', ''),
    call({}, undefined, '{"n":2}'),
  ],
  'the same id': [
    call({ index: 0, id: 'a' }, 'find', '{"n":1}'),
    call({ index: 1, id: 'a' }, 'find', '{"n":2}'),
  ],
  'the same id and index': [
    call({ index: 0, id: 'a' }, 'find', '{"n":1}'),
    call({ index: 0, id: 'a' }, 'find', '{"n":2}'),
  ],
  'interleaved fragments': [
    call({ index: 0, id: 'a' }, 'find', '{"n"'),
    call({ index: 1, id: 'b' }, 'find', '{"n"'),
    call({ index: 0 }, undefined, ':1}'),
    call({ index: 1 }, undefined, ':2}'),
  ],
  'the name and id in every fragment': [
    call({ index: 0, id: 'a' }, 'find', ''),
    call({ index: 0, id: 'a' }, 'find', '{"n":'),
    call({ index: 0, id: 'a' }, 'find', '1}'),
    call({ index: 0, id: 'a' }, 'find', ''),
    call({ index: 1, id: 'b' }, 'find', '{"n":2}'),
  ],
  'a new id in every fragment': [
    call({ index: 0, id: 'a' }, 'find', '{"n":'),
    call({ index: 0, id: 'x' }, '', '1}'),
    call({ index: 1, id: 'b' }, 'find', '{"n":2}'),
  ],
  'the name after the first fragment': [
    call({ index: 0, id: 'a' }, undefined, '{"n":'),
    call({ index: 0 }, 'find', '1}'),
    call({ index: 1, id: 'b' }, 'find', '{"n":2}'),
  ],
};

for (const [name, chunks] of Object.entries(twoCalls)) {
  test(`two calls with ${name} stay two calls`, async () => {
    const { reply } = await fromChat(sse(...chunks, chunk({}, 'tool_calls')));
    expect(reply?.toolCalls).toMatchObject([1, 2].map((n) => ({ name: 'find', arguments: { n } })));
    expect(new Set(reply?.toolCalls.map(({ id }) => id).filter(Boolean)).size).toBe(2);
  });
}

test('a call that ends with "stop" is run, and the loop goes on', async ({ simulator }) => {
  simulator.reply(
    { raw: { body: sse(call({ index: 0, id: 'a' }, 'ping', ''), chunk({}, 'stop'), '[DONE]') } },
    'Done',
  );
  const ping = tool({ input: jsonSchema({ type: 'object' }), run: (input) => input });
  const reply = await chatOn(simulated(simulator, 'compatible')).tools({ ping }).user('Hi').send();
  expect(reply.text).toBe('Done');
  expect(simulator.requests[1]?.toolResults).toMatchObject([{ text: '{}' }]);
  expect(JSON.stringify(simulator.requests[1]?.body)).toContain('"arguments":"{}"');
});

test('content as a list of parts gives reasoning and text apart', async () => {
  const thinking = { type: 'thinking', thinking: [{ type: 'text', text: 'Hm.' }] };
  const { reply } = await fromChat(
    sse(chunk({ content: [thinking, { type: 'text', text: 'Yes' }] }, 'stop')),
  );
  expect(reply).toMatchObject({ reasoning: 'Hm.', text: 'Yes' });
});

for (const [content, reasoning, text] of [
  ['\n<think>a < b</th</think>\n\nYes <think>', 'a < b</th', 'Yes <think>'],
  [' <thing> and <think>x</think>', '', ' <thing> and <think>x</think>'],
  ['<think>never ends </thi', 'never ends </thi', ''],
  ['<thi', '', '<thi'],
]) {
  test(`think tags in ${JSON.stringify(content)} are read alike in any pieces`, async () => {
    for (const size of [1, 2, 5, 100]) {
      const pieces = content!.match(new RegExp(`.{1,${size}}`, 'gs'))!;
      const { reply } = await fromChat(sse(...pieces.map((piece) => chunk({ content: piece })), '[DONE]'));
      expect(reply).toMatchObject({ reasoning, text });
    }
  });
}

test('reasoning details that stream in fragments go back whole', async () => {
  const detail = (fields: object) =>
    chunk({ reasoning_details: [{ type: 'reasoning.text', index: 0, ...fields }] });
  const body = sse(detail({ text: 'One ' }), detail({ text: 'two' }), detail({ signature: 'sig' }), ...hello);
  const { chat, sent } = canned('openrouter', { body });
  const reply = await chat.user('Hi').send();
  await chat.user('Hi').messages(reply.messages).user('More').send();
  expect(reply.reasoning).toBe('One two');
  expect(sent[1]?.body.messages).toContainEqual({
    role: 'assistant',
    content: 'Héllo 😀',
    reasoning_details: [{ type: 'reasoning.text', index: 0, text: 'One two', signature: 'sig' }],
  });
});

test('an image that a model made is a media part', async () => {
  const parts = [{ inlineData: { mimeType: 'image/png', data: png } }];
  const images = [{ image_url: { url: `data:image/png;base64,${png}` } }];
  for (const [vendor, event] of [
    ['gemini', { candidates: [{ content: { parts }, finishReason: 'STOP' }] }],
    ['openrouter', chunk({ images }, 'stop')],
  ] as const) {
    const reply = await canned(vendor, { body: sse(event) })
      .chat.user('Draw')
      .send();
    expect(reply.messages[0]?.parts).toEqual([{ type: 'media', mediaType: 'image/png', data: png }]);
  }
});

test('arguments that stream by path cannot reach a prototype or make a huge list', async () => {
  const partialArgs = [
    { jsonPath: '$.__proto__.polluted', boolValue: true },
    { jsonPath: '$.list[4000000000]', numberValue: 1 },
  ];
  const parts = [{ functionCall: { name: 'find', partialArgs } }];
  const body = sse({ candidates: [{ content: { parts }, finishReason: 'STOP' }] });
  const reply = await canned('gemini', { body }).chat.user('Hi').send();
  expect(JSON.stringify(reply.toolCalls[0]?.arguments)).toBe('{"__proto__":{"polluted":true},"list":[1]}');
  expect({}).not.toHaveProperty('polluted');
});

const richScript = {
  reasoning: 'First think it over.',
  text: 'Grüße aus 東京 😀, "quoted".',
  toolCalls: [
    { name: 'find', arguments: { city: 'Zürich', days: [1, 2] }, id: 'call_a' },
    { name: 'clock', arguments: {}, id: 'call_b' },
  ],
  usage: { inputTokens: 30, outputTokens: 20, cachedInputTokens: 10, reasoningTokens: 5 },
};

for (const vendor of protocolVendors) {
  /** The simulator's bytes for a script, streamed and whole. */
  async function bodiesOf(simulator: Parameters<typeof simulated>[0], script: object) {
    const bodies: string[] = [];
    const record: typeof fetch = async (url, init) => {
      bodies.push(await (await fetch(url, init)).text());
      return new Response(bodies.at(-1));
    };
    simulator.respond(script);
    const chat = chatOn(simulated(simulator, vendor, { fetch: record }))
      .reasoning('low')
      .user('Hi');
    return { streamed: await chat.stream().reply, whole: await chat.send(), bodies };
  }
  const replay = (body: string | Uint8Array, reads?: number[]) =>
    outcome(canned(vendor, { body, reads }).chat.user('Hi'));

  test(`${vendor}: the same answer streamed and whole gives equal replies`, async ({ simulator }) => {
    const search = {
      text: 'Found it.',
      providerToolCalls: [{ tool: 'web_search', input: 'cats' }],
      citations: [{ url: 'https://example.com/cats', title: 'Cats' }],
    };
    for (const [script, expected] of [
      [
        richScript,
        {
          text: richScript.text,
          reasoning: richScript.reasoning,
          stopReason: 'tool_calls',
          usage: richScript.usage,
        },
      ],
      [search, { text: search.text, citations: search.citations, stopReason: 'stop' }],
      [
        { text: 'Cut sh', stop: 'max_tokens' },
        { text: 'Cut sh', stopReason: 'max_tokens' },
      ],
      [{ refusal: 'No.' }, { stopReason: 'content_filter' }],
      [{ text: '' }, { text: '', stopReason: 'stop' }],
    ] as const) {
      const { streamed, whole, bodies } = await bodiesOf(simulator, script);
      expect(bodies.map((body) => body.includes('data: '))).toEqual([true, false]);
      expect(streamed).toMatchObject(expected);
      expect(withoutRaw(streamed)).toEqual(withoutRaw(whole));
    }
  });

  test(`${vendor}: any chunking of a stream gives the same events`, async ({ simulator }) => {
    for (const body of (await bodiesOf(simulator, richScript)).bodies) {
      const whole = await replay(body);
      const reads = fc.array(fc.integer({ min: 1, max: 200 }), { minLength: 1 });
      const property = fc.asyncProperty(reads, async (sizes) => {
        expect(JSON.stringify(await replay(body, sizes))).toBe(JSON.stringify(whole));
      });
      await fc.assert(property, { seed: 4, numRuns: caseCount(30) });
    }
  });

  test(`${vendor}: damaged bytes give an LlmError or a reply`, async ({ simulator }) => {
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(60), fc.uint8Array({ maxLength: 4 })), {
      minLength: 1,
      maxLength: 4,
    });
    for (const body of (await bodiesOf(simulator, richScript)).bodies) {
      const property = fc.asyncProperty(edits, async (changes) => {
        const bytes = [...Buffer.from(body)];
        for (const [at, length, added] of changes) bytes.splice(at % bytes.length, length, ...added);
        const { reply, error } = await replay(Uint8Array.from(bytes), [97]);
        expect(typeof (reply?.text ?? error?.code)).toBe('string');
      });
      await fc.assert(property, { seed: 5, numRuns: caseCount(150) });
    }
  });

  test(`${vendor}: events of the wrong shape or order give an LlmError or a sound reply`, async ({
    simulator,
  }) => {
    const [body] = (await bodiesOf(simulator, richScript)).bodies;
    const events = [...body!.matchAll(/^data: (\{.*)$/gm)].map(([, json]) => json!);
    const damage = fc.tuple(fc.nat(), fc.nat(), fc.nat(25), fc.jsonValue({ maxDepth: 2 }));
    const property = fc.asyncProperty(fc.array(damage, { minLength: 1, maxLength: 3 }), async (changes) => {
      const damaged = [...events];
      for (const [from, to, field, value] of changes) {
        let count = 0;
        const [json] = damaged.splice(from % damaged.length, 1);
        const changed = JSON.stringify(JSON.parse(json!), (key, old) =>
          key && count++ === field ? value : old,
        );
        damaged.splice((to % 2 ? from : to) % events.length, 0, changed);
      }
      const { reply, error } = await replay(sse(...damaged));
      if (error) return;
      expect(Number.isFinite(reply?.usage.totalTokens)).toBe(true);
      for (const { id, name } of reply!.toolCalls) expect([typeof name, !!id]).toEqual(['string', true]);
    });
    await fc.assert(property, { seed: 6, numRuns: caseCount(300) });
  });

  test(`${vendor}: a body cut anywhere before its end is truncated, with its text`, async ({ simulator }) => {
    const [streamed, whole] = (await bodiesOf(simulator, { text: ['Hel', 'lo', ' there'] })).bodies;
    const { error } = await replay(streamed!.slice(0, streamed!.indexOf('"lo"')));
    expect(error).toMatchObject({ code: 'truncated', partial: { text: 'Hel' } });
    for (const body of [streamed!, whole!]) {
      for (let length = 0; length < body.indexOf(' there'); length += length < 20 ? 1 : 13) {
        expect((await replay(body.slice(0, length))).error?.code, body.slice(0, length)).toBe('truncated');
      }
    }
  });

  test(`${vendor}: an error inside a 200 reply is typed and has the vendor's words`, async ({
    simulator,
  }) => {
    const chat = chatOn(simulated(simulator, vendor)).user('Hi');
    for (const [kind, code] of [
      ['overloaded', 'provider'],
      ['quota', 'quota'],
      ['rate_limit', 'rate_limit'],
    ] as const) {
      simulator.respond({ text: ['Hel', 'lo'], error: { kind, at: 1, message: 'Their words' } });
      const { error } = await outcome(chat);
      expect(error).toMatchObject({
        code,
        message: expect.stringContaining('Their words'),
        partial: { text: 'Hel' },
      });
    }
    const body = JSON.stringify({ error: { message: 'Their words' } }, null, 2);
    for (const text of [body, `[${body}]`, `data: {}\n\n${body}`, 'event: error\ndata: Their words\n\n']) {
      expect((await replay(text)).error?.message).toContain('Their words');
    }
  });

  test(`${vendor}: arguments nested past the limit are refused`, async ({ simulator }) => {
    const nested = (depth: number) => JSON.parse(`${'{"a":'.repeat(depth)}1${'}'.repeat(depth)}`);
    const chat = chatOn(simulated(simulator, vendor)).user('Hi');
    simulator.reply(
      ...[0, 1].map((extra) => ({
        toolCalls: [{ name: 'find', arguments: nested(limits.jsonDepth + extra) }],
      })),
    );
    expect((await outcome(chat)).reply?.toolCalls).toHaveLength(1);
    expect((await outcome(chat)).error?.code).toBe('limit');
  });
}

/** The simulator numbers its items and signatures, so those differ from one request to the next. */
const withoutRaw = (reply: object) =>
  JSON.parse(
    JSON.stringify(reply, (key, value) => {
      if (key === 'raw') return undefined;
      const isSerial = /^(id|tool_use_id|signature|thoughtSignature|encrypted_\w+)$/.test(key);
      return isSerial && !value.startsWith('call_') ? key : value;
    }),
  );

test('an answer that comes as both message and delta is read once', async () => {
  const both = (content: string, delta: string, finish_reason: string | null) => ({
    choices: [
      { index: 0, message: { content }, delta: { role: 'assistant', content: delta }, finish_reason },
    ],
  });
  for (const body of [
    JSON.stringify(both('Hello', '', 'stop')),
    sse(both('', 'Hello', 'stop')),
    sse(both('', '', null), both('Hel', 'Hel', null), both('Hello', 'lo', null), both('Hello', '', 'stop')),
  ]) {
    expect((await fromChat(body)).reply?.text).toBe('Hello');
  }
});

test('a search at the vendor meets a required tool choice', async () => {
  const answers = {
    openai: {
      output: [
        { type: 'web_search_call', id: 'ws' },
        { type: 'message', content: [{ text: 'Rain' }] },
      ],
    },
    gemini: {
      candidates: [
        {
          content: { parts: [{ text: 'Rain' }] },
          groundingMetadata: { groundingChunks: [{ web: { uri: 'https://a.example' } }] },
          finishReason: 'STOP',
        },
      ],
    },
  };
  for (const vendor of ['openai', 'gemini'] as const) {
    const { chat, sent } = canned(vendor, { body: JSON.stringify(answers[vendor]) });
    const reply = await chat.providerTools(webSearch()).toolChoice('required').user('Weather?').send();
    expect([reply.text, sent.length]).toEqual(['Rain', 1]);
  }
});

test('structured output that follows commentary in the same response is found', async () => {
  const message = (phase: string, text: string) => ({
    type: 'message',
    id: phase,
    phase,
    content: [{ text }],
  });
  const output = [
    message('commentary', '{"city":"Looking it up"}'),
    message('final_answer', '{"city":"Oslo"}'),
  ];
  const { chat, sent } = canned('openai', { body: JSON.stringify({ output }) });
  const reply = await chat
    .schema(jsonSchema({ type: 'object' }))
    .user('Hi')
    .send();
  expect([reply.structured, sent.length]).toEqual([{ city: 'Oslo' }, 1]);
});

test('a refusal and citations count where the final response does not repeat its items', async () => {
  const ending = (part: object) => {
    const body = sse(
      { type: 'response.output_item.done', item: { type: 'message', content: [part] } },
      { type: 'response.completed', response: { status: 'completed', output: [] } },
    );
    return canned('openai', { body }).chat.user('Hi').send();
  };
  expect(await ending({ type: 'refusal', refusal: 'No' })).toMatchObject({
    text: 'No',
    stopReason: 'content_filter',
  });
  const citations = [{ url: 'https://a.example' }];
  expect(await ending({ type: 'output_text', text: 'Yes', annotations: citations })).toMatchObject({
    citations,
  });
});

const words = Array.from({ length: 50 }, (_, index) => chunk({ content: `${index % 10} ` }));

for (const [name, reads] of [
  ['one event a read', [sse(words[0]).length]],
  ['all events in one read', [Infinity]],
] as const) {
  test(`a reader who stops at the last token keeps a tool from running: ${name}`, async () => {
    const body = sse(...words, call({ index: 0, id: 'a' }, 'pay', '{}'), chunk({}, 'tool_calls'), '[DONE]');
    let runs = 0;
    const { chat } = canned('compatible', { body, reads: [...reads] });
    const run = chat
      .tools({ pay: tool({ run: () => runs++ }) })
      .user('Hi')
      .stream();
    for await (const event of run) if (event.type === 'tool-input-delta') break;
    await expect(run.reply).rejects.toMatchObject({ code: 'aborted' });
    expect(runs).toBe(0);
  });
}

test('a provider that wraps another sees each of its tokens', async () => {
  const body = sse(...words, chunk({}, 'stop'));
  const { provider } = canned('compatible', { body, reads: [sse(words[0]).length] });
  const seen = [];
  const wrapped = {
    ...provider,
    async *stream(request, options) {
      for await (const event of provider.stream(request, options)) {
        if (event.type === 'text-delta') seen.push(event.delta);
        yield event;
      }
    },
  };
  const { text } = await chatOn(wrapped).user('Hi').send();
  expect([seen.length, seen.join('')]).toEqual([50, text]);
});

test("a guard that throws on a token that arrives alone ends the run with the guard's own error", async () => {
  const body = sse(...words, chunk({}, 'stop'));
  const { provider, sent } = canned('compatible', { body, reads: [sse(words[0]).length] });
  const refusal = new Error('No sevens');
  const heard = [];
  const guard = (context) => (event) => {
    if (event.delta === '7 ') throw refusal;
    context.emit(event);
  };
  const reply = chatOn(provider, { maxRetries: 2 })
    .use({ step: (context, next) => next({ ...context, emit: guard(context) }) })
    .on((event) => event.type === 'text-delta' && heard.push(event.delta))
    .user('Hi')
    .send();
  await expect(reply).rejects.toBe(refusal);
  expect([heard.join(''), sent.length]).toEqual(['0 1 2 3 4 5 6 ', 1]);
});

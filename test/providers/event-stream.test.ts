import fc from 'fast-check';
import { limits } from 'llm-elements';
import { createConnection, sendRequest, type ServerSentEvent } from 'llm-elements/provider-kit';
import { expect, test } from 'playwright/test';
import { caseCount } from '../support/thorough.js';

const encode = (text: string) => new TextEncoder().encode(text);

/** The events of a response that arrives in exactly these pieces, which a socket would not promise. */
async function eventsIn(pieces: Uint8Array[]): Promise<ServerSentEvent[]> {
  const remaining = pieces.values();
  const body = new ReadableStream({
    pull(controller) {
      const { value } = remaining.next();
      if (value) controller.enqueue(value);
      else controller.close();
    },
  });
  const fetch = async () => new Response(body);
  const connection = createConnection({ kind: 'acme', baseUrl: 'http://127.0.0.1' }, { fetch });
  const response = await sendRequest(connection, { path: '/events' });
  const events: ServerSentEvent[] = [];
  for await (const event of response.events()) events.push(event);
  return events;
}

function cutAt(bytes: Uint8Array, places: number[]): Uint8Array[] {
  const starts = [0, ...places.toSorted((a, b) => a - b)];
  return starts.map((start, index) => bytes.subarray(start, starts[index + 1]));
}

const cases: [name: string, stream: string, events: ServerSentEvent[]][] = [
  ['one byte order mark is dropped', '\ufeffdata: a\n\n', [{ data: 'a' }]],
  ['a second mark is part of a name', '\ufeff\ufeffdata: a\n\ndata: \ufeffb\n\n', [{ data: '\ufeffb' }]],
  ['line ends may be mixed', 'data: a\rdata: b\r\ndata: c\n\r\n', [{ data: 'a\nb\nc' }]],
  ['a line feed and a return are two line ends', 'data: a\n\rdata: b\r\r', [{ data: 'a' }, { data: 'b' }]],
  ['only one space follows the colon', 'data:a\ndata:  b: c\n\n', [{ data: 'a\n b: c' }]],
  ['a field without a colon is empty', 'event: a\nevent\nid\ndata\ndata\n\n', [{ id: '', data: '\n' }]],
  [
    'an id with NUL is ignored',
    'id: 1\nid: 2\0\ndata\n\nid: \0\ndata\n\n',
    [{ id: '1', data: '' }, { data: '' }],
  ],
  [
    'comments and other fields are ignored',
    ': hi\nretry: 5\nData: a\ndata : b\ndata: c\n\n',
    [{ data: 'c' }],
  ],
  ['an event without data leaves nothing behind', 'event: a\n\ndata: b\n\n', [{ data: 'b' }]],
  ['the last event needs no blank line after a line feed', 'data: a\n', [{ data: 'a' }]],
  ['the last event needs no blank line after a return', 'data: a\r', [{ data: 'a' }]],
  ['the last event needs no blank line after both', 'data: a\r\n', [{ data: 'a' }]],
  ['an event whose last line was cut is dropped', 'data: a\n\ndata: b\ndata: c', [{ data: 'a' }]],
];

for (const [name, stream, events] of cases) {
  test(`${name}, wherever the stream is cut`, async () => {
    const bytes = encode(stream);
    for (let place = 0; place <= bytes.length; place++) {
      expect(await eventsIn(cutAt(bytes, [place])), `cut at ${place}`).toEqual(events);
    }
  });
}

test('generated events come back as they were written, however the bytes are cut', async () => {
  const unit = fc.constantFrom('a', ' ', ':', 'é', '😀', '\ufeff', '\u2028', 'data');
  const line = fc.string({ unit, maxLength: 5 });
  const event = fc.record(
    {
      event: fc.string({ unit, minLength: 1, maxLength: 3 }),
      id: line,
      data: fc.array(line, { minLength: 1, maxLength: 3 }).map((lines) => lines.join('\n')),
    },
    { requiredKeys: ['data'], noNullPrototype: true },
  );
  const linesOf = (fields: ServerSentEvent) =>
    Object.entries(fields).flatMap(([name, value]: [string, string]) =>
      value.split('\n').map((each) => `${name}: ${each}`),
    );
  const property = fc.asyncProperty(
    fc.array(event, { maxLength: 5 }),
    fc.constantFrom('', '\ufeff'),
    fc.constantFrom('\n', '\r', '\r\n'),
    fc.array(fc.nat(), { maxLength: 60, size: 'max' }),
    async (events, mark, lineEnd, cuts) => {
      const lines = events.flatMap((each) => [...linesOf(each), ': a comment', '']);
      const bytes = encode(mark + lines.map((each) => each + lineEnd).join(''));
      const places = cuts.map((cut) => cut % (bytes.length + 1));
      expect(await eventsIn(cutAt(bytes, places))).toEqual(events);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: caseCount(1000) });
});

// A parser that went over the line again for each piece would read 160 GB here, and time out.
test('a very long line in many pieces is read in one pass', async () => {
  const pieces = Array<Uint8Array>(20_000).fill(encode('a'.repeat(800)));
  const events = await eventsIn([encode('data: '), ...pieces, encode('\n\n')]);
  expect(events.map(({ data }) => data.length)).toEqual([16_000_000]);
});

for (const [name, piece] of [
  ['a line', 'a'.repeat(2 ** 20)],
  ['an event', `data: ${'a'.repeat(2 ** 20)}\n`],
] as const) {
  test(`${name} that never ends is refused at the limit`, async () => {
    const pieces = Array<Uint8Array>(limits.eventSize / 2 ** 20 + 1).fill(encode(piece));
    await expect(eventsIn(pieces)).rejects.toMatchObject({
      code: 'limit',
      message: expect.stringContaining('limits.eventSize'),
    });
  });
}

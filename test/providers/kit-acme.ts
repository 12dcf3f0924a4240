// An invented wire protocol: its server, and a provider for it that is written from public imports alone.
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { LlmError, type Message, type Provider } from 'llm-elements';
import {
  createConnection,
  createEventWriter,
  fitHistory,
  sendRequest,
  type BlockWriter,
  type VendorOptions,
} from 'llm-elements/provider-kit';
import { test as base } from 'playwright/test';

export function acme(options: VendorOptions): Provider {
  const endpoint = { kind: 'acme', baseUrl: 'https://acme.test/v2', keyHeader: 'X-Acme-Pass' };
  const connection = createConnection(endpoint, options);
  const { id = 'acme', model = 'acme-1' } = options;
  return {
    id,
    model,
    async *stream(request, call) {
      const history = fitHistory(request, { id, callId: /^\w+$/, alternates: true });
      const json = {
        brief: history.instructions,
        log: history.messages.flatMap(toLines),
        gadgets: request.tools?.map((tool) => tool.name),
      };
      const response = await sendRequest(connection, { ...call, path: '/talk', json, isStream: true });
      const writer = createEventWriter(request);
      const uses = new Map<string | undefined, BlockWriter>();
      writer.start({ model: response.headers.get('x-acme-model') ?? undefined });
      for await (const { event, id: useId, data } of response.events()) {
        if (event === 'oops') throw response.errorFrom(JSON.parse(data));
        if (event === 'muse') writer.reasoning(data);
        if (event === 'say') writer.text(data);
        if (event === 'use') uses.set(useId, writer.openToolCall({ id: useId, name: data }));
        if (event === 'with') uses.get(useId)?.append(data);
        if (event === 'bye') writer.complete({ usage: JSON.parse(data), warnings: history.warnings });
        yield* writer.take();
        if (event === 'bye') return;
      }
      throw new LlmError('truncated', 'Acme hung up before it said goodbye.');
    },
  };
}

const toLines = ({ role, parts }: Message): string[] =>
  parts.flatMap((part) => {
    if (part.type === 'text') return `${role} says ${part.text}`;
    if (part.type === 'tool-call') return `use ${part.id} ${part.name} ${JSON.stringify(part.arguments)}`;
    if (part.type !== 'tool-result') return [];
    return `got ${part.callId} ${part.parts.map((each) => (each.type === 'text' ? each.text : '')).join('')}`;
  });

export interface Received {
  url: string;
  headers: IncomingHttpHeaders;
  body: { brief?: string; log: string[]; gadgets?: string[] };
  isClosed: boolean;
}

export const frame = (event: string, data: string, id?: string) =>
  `event: ${event}\r\n${id ? `id: ${id}\r\n` : ''}data: ${data}\r\n\r\n`;

/** Calls the first gadget twice, with the two calls' arguments interleaved, and then answers in words. */
function talk(response: ServerResponse, { body: { gadgets, log } }: Received) {
  const frames =
    gadgets && !log.at(-1)!.startsWith('got')
      ? [
          frame('use', gadgets[0]!, 'u1'),
          frame('use', gadgets[0]!, 'u2'),
          frame('with', '{"city":', 'u1'),
          frame('with', '{"city":"Oslo"}', 'u2'),
          frame('with', '"Paris"}', 'u1'),
        ]
      : [frame('muse', 'Easy.'), ': still here\n\n', frame('say', 'Sunny '), frame('say', '☀️')];
  response.setHeader('x-acme-model', 'acme-1.5');
  const bytes = Buffer.from([...frames, frame('bye', '{"inputTokens":7,"outputTokens":3}')].join(''));
  for (let at = 0; at < bytes.length; at += 5) response.write(bytes.subarray(at, at + 5));
  response.end();
}

type Answer = (response: ServerResponse, request: Received) => unknown;

export const test = base.extend<{
  serve: (answer?: Answer) => Promise<{ baseUrl: string; requests: Received[] }>;
}>({
  // oxlint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  serve: async ({}, use) => {
    const servers: ReturnType<typeof createServer>[] = [];
    await use(async (answer = talk) => {
      const requests: Received[] = [];
      const server = createServer((request, response) => {
        let text = '';
        request.setEncoding('utf8').on('data', (piece: string) => (text += piece));
        request.on('end', () => {
          const { url = '', headers } = request;
          const received = { url, headers, body: text && JSON.parse(text), isClosed: false };
          requests.push(received);
          response.on('close', () => (received.isClosed = true));
          answer(response, received);
        });
      });
      servers.push(server);
      await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
      return { baseUrl: `http://127.0.0.1:${(server.address() as AddressInfo).port}/v2`, requests };
    });
    for (const server of servers) server.close().closeAllConnections();
  },
});

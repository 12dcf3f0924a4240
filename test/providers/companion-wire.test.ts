import type { CallOptions, Provider, ToolCallPart } from 'llm-elements';
import { companion, portProvider, serveProvider } from 'llm-elements/providers';
import { expect, test } from 'playwright/test';
import { failure, sse } from './support.js';

const complete = { type: 'message-complete', stopReason: 'stop', citations: [], warnings: [] };
const request = { model: '', stream: true, messages: [] };
const call: ToolCallPart = { type: 'tool-call', id: 'a', name: 'pay', arguments: {}, ticket: 'ticket' };
const result = { type: 'tool-result', callId: 'a', parts: [{ type: 'text', text: 'Paid' }] };
const requestId = 'a-request-of-the-client';

const stream = (text: string) => new Response(text, { headers: { 'content-type': 'text/event-stream' } });
const reply = () => stream(sse({ type: 'message-start' }, complete));
const refused = () => new Response('Too many requests', { status: 429 });
const newSignal = () => new AbortController().signal;

async function ask(provider: Provider, options: CallOptions) {
  for await (const event of provider.stream(request, options)) expect(event.type).toMatch(/^message-/);
}

for (const route of ['directly', 'across a port']) {
  test.describe(route, () => {
    let channel: MessageChannel | undefined;
    test.afterEach(() => channel?.port1.close());

    /** A companion that gives these answers in order, and the bodies that it was sent. */
    function scripted(...answers: (() => Response | Promise<Response>)[]) {
      const bodies: Record<string, unknown>[] = [];
      const direct = companion({
        url: 'http://127.0.0.1/llm',
        reconnectDelay: () => 0,
        async fetch(url, init) {
          if ((url as string).endsWith('/token'))
            return Response.json({ token: 'token', expiresIn: 60_000, settings: {} });
          bodies.push(JSON.parse(init!.body as string));
          return answers.shift()!();
        },
      });
      if (route === 'directly') return { provider: direct, bodies };
      channel = new MessageChannel();
      serveProvider(channel.port2, direct);
      return { provider: portProvider(channel.port1, { remote: true }), bodies };
    }

    test("a request names the client's request and conversation", async () => {
      const { provider, bodies } = scripted(reply);
      await ask(provider, { signal: newSignal(), requestId, conversationId: 'talk' });
      expect(bodies).toMatchObject([{ id: requestId, conversationId: 'talk' }]);
    });

    test('an id that a companion would refuse has a steady stand-in', async () => {
      const { provider, bodies } = scripted(reply, reply, reply, reply);
      for (const id of ['é 1', 'é 1', 'é 2', undefined])
        await ask(provider, { signal: newSignal(), requestId: id });
      const ids = bodies.map(({ id }) => id);
      for (const id of ids) expect(id).toMatch(/^[\w-]{16,64}$/);
      expect(ids.map((id) => ids.indexOf(id))).toEqual([0, 0, 2, 3]);
    });

    for (const id of [requestId, undefined]) {
      test(`a wrapper's retry keeps its id and its next question does not, with requestId ${id}`, async () => {
        const { provider, bodies } = scripted(refused, reply, refused, reply);
        const options = { signal: newSignal(), requestId: id };
        for (let question = 0; question < 2; question++) {
          expect((await failure(ask(provider, options))).code).toBe('rate_limit');
          await ask(provider, options);
        }
        const ids = bodies.map((body) => body.id);
        expect(ids.map((each) => ids.indexOf(each))).toEqual([0, 0, 2, 2]);
      });
    }

    test("a wrapper's second question is new under a signal of its own too, and no hold is left", async () => {
      const { provider, bodies } = scripted(reply, reply);
      const holds = { taken: 0, released: 0 };
      function holdTimeout() {
        holds.taken++;
        return () => {
          holds.released++;
        };
      }
      await ask(provider, { requestId, holdTimeout, signal: newSignal() });
      await ask(provider, { requestId, holdTimeout, signal: newSignal() });
      expect(bodies[0]!.id).not.toBe(bodies[1]!.id);
      expect(holds.taken).toBeGreaterThan(0);
      expect(holds.released).toBe(holds.taken);
    });

    test("a tool's progress is heard, and a stream that is cut is asked for again", async () => {
      const { provider, bodies } = scripted(
        () => stream(`:\n\n${sse({ type: 'progress', progress: 1 })}data: {"type":"res`),
        () => stream(sse({ type: 'progress', progress: 2 }, { type: 'result', result })),
      );
      const heard: unknown[] = [];
      const numbering = { next: 3, known: { a: 1 } };
      const options = { numbering, onProgress: (progress: unknown) => heard.push(progress) };
      expect(await provider.remote!.runTool(call, newSignal(), options)).toEqual(result);
      expect(heard).toEqual([1, 2]);
      expect(bodies[0]).toEqual({ id: expect.any(String), call, numbering, stream: true });
      expect(bodies[1]).toEqual({ ...bodies[0], isRepeat: true });
    });

    test("an older companion's plain result is taken", async () => {
      const { provider } = scripted(() => Response.json(result));
      expect(await provider.remote!.runTool(call, newSignal())).toEqual(result);
    });

    test("a tool's error event is thrown, and never retried", async () => {
      const error = { code: 'network', message: 'The till is away.', retryable: true };
      const { provider, bodies } = scripted(() => stream(sse({ type: 'error', error })));
      expect(await failure(provider.remote!.runTool(call, newSignal()))).toMatchObject(error);
      expect(bodies).toHaveLength(1);
    });
  });
}

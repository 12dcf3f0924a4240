import fc from 'fast-check';
import type { Reply } from 'llm-elements';
import { expect, test } from 'playwright/test';
import { loadRecordings, withoutRecordings, type Recording } from '../support/recordings.js';
import { variants } from '../support/thorough.js';
import { canned, outcome } from './support.js';

test.skip(...withoutRecordings);

const recordings = loadRecordings();
const vendorOf = {
  'openai-responses': 'openai',
  'openai-chat': 'compatible',
  anthropic: 'anthropic',
  gemini: 'gemini',
  other: 'compatible',
} as const;

const serve = (recording: Recording, reads?: number[]) =>
  canned(vendorOf[recording.protocol], { ...recording.response, reads }, { model: 'recorded' });

test('the recordings are all there', () => {
  expect(recordings.length).toBeGreaterThanOrEqual(317);
});

for (const [seed, recording] of recordings.entries()) {
  test(`${recording.protocol}/${recording.id} gives its values, whole and cut at random`, async () => {
    // Reads of a few bytes, except where a body is so long that they would take seconds.
    const finest = Math.max(7, recording.response.body.length >> 9);
    const cuts = variants([300, finest, 5000]).flatMap((max) =>
      fc.sample(fc.array(fc.integer({ min: 1, max }), { minLength: 40, maxLength: 40 }), {
        seed,
        numRuns: 1,
      }),
    );
    const whole = await outcome(serve(recording).chat.user('Hello'));
    const { error: expectedError, toolCalls, ...expected } = recording.expected;
    if (expectedError) {
      const { status, messageIncludes } = expectedError as { status?: number; messageIncludes: string };
      expect(whole.error?.message).toContain(messageIncludes);
      expect(whole.error?.status).toBe(status);
    } else {
      expect(whole.error).toBeUndefined();
      expect(summary(whole.reply!)).toMatchObject(expected);
      if (toolCalls) {
        const calls = (toolCalls as object[]).map((call) => ({ id: expect.stringMatching(/./), ...call }));
        expect(whole.reply!.toolCalls).toEqual(calls);
        expect(new Set(whole.reply!.toolCalls.map((call) => call.id)).size).toBe(calls.length);
      }
      expect(await serve(recording).chat.user('Hello').send()).toEqual(whole.reply);
    }
    for (const reads of cuts) {
      const cut = await outcome(serve(recording, reads).chat.user('Hello'));
      expect(JSON.stringify([cut.reply, cut.error?.message])).toBe(
        JSON.stringify([whole.reply, whole.error?.message]),
      );
    }
  });
}

const summary = (reply: Reply) => ({
  ...reply,
  providerToolCalls: reply.providerToolCalls.length,
  citationUrls: reply.citations.map((citation) => citation.url).sort(),
});

for (const recording of recordings) {
  const previous = recordings.find(
    ({ id, protocol }) => id === recording.previous && protocol === recording.protocol,
  );
  if (!previous || recording.response.status !== 200 || previous.expected.error) continue;
  // The request can also hold data from further back, or from another conversation.
  const earlier = new Set(opaqueData(eventsOf(previous.response.body)));
  const accepted = opaqueData(recording.request?.body).filter((data) => earlier.has(data));
  if (!accepted.length) continue;

  test(`the follow-up to ${previous.id} carries the opaque data that the vendor accepted`, async () => {
    const { chat, sent } = serve(previous);
    const reply = await chat.user('Hello').send();
    let next = chat.user('Hello').messages(JSON.parse(JSON.stringify(reply.messages)));
    for (const call of reply.toolCalls) next = next.toolResult(call.id, 'Done');
    await (reply.toolCalls.length ? next : next.user('Go on')).send();
    expect(opaqueData(sent[1]!.body)).toEqual(accepted);
  });
}

function eventsOf(body: string): unknown[] {
  if (/^\s*[[{]/.test(body)) return [JSON.parse(body)];
  return [...body.matchAll(/^data: ?(\{.*)$/gm)].map(([, json]) => JSON.parse(json!));
}

/** Every signature, encrypted blob, phase and provider-tool block, in order, each with its place. */
function opaqueData(value: unknown): string[] {
  if (typeof value !== 'object' || !value) return [];
  const fields: Record<string, unknown> = { ...value };
  const type = typeof fields.type === 'string' ? fields.type : '';
  const found = Object.entries(fields).flatMap(([key, child]) => {
    if (/^(executableCode|codeExecutionResult|toolCall|toolResponse)$/.test(key)) return [key];
    if (typeof child !== 'string' || !child) return opaqueData(child);
    if (/^thought_?signature$/i.test(key)) {
      // Google's Python SDK rewrites the alphabet and the names.
      const kind = Object.keys(fields).find((name) => !name.startsWith('thought')) ?? '';
      return [`${kind.replace('_c', 'C')} signed ${child.replaceAll('-', '+').replaceAll('_', '/')}`];
    }
    const isOpaque =
      /^(signature|encrypted_content|phase)$/.test(key) ||
      (key === 'data' && /redacted|encrypted/.test(type));
    return isOpaque ? [`${key} ${child}`] : [];
  });
  const isProviderTool = /^(?!function).*_call$|^server_tool_use|._tool_result$/.test(type);
  return [
    ...(isProviderTool ? [`${type} ${JSON.stringify(fields.id ?? fields.tool_use_id)}`] : []),
    ...found.sort(byKey(value)),
  ];
}

/** An object's keys come in any order; a list's items do not. */
function byKey(value: object) {
  return (a: string, b: string) =>
    Array.isArray(value) ? 0 : a.split(' ')[0]!.localeCompare(b.split(' ')[0]!);
}

import { createClient, LlmError, outcomeOf, textOf, tool } from 'llm-elements';
import { gemini } from 'llm-elements/providers';
import { memoryStore, openConversation } from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';
import { geminiVoice } from 'llm-elements/voice';
import { expect, test } from 'playwright/test';
import { holdTimers } from '../support/timers.js';
import { fakeCall, granting, hasSaid, nextEvent, scriptedCall, settled, until } from './support.js';

const never = new Promise(() => {});

async function callIn(script, options = {}) {
  const chat = createClient({ providers: [fakeProvider('Typed.')] }).chat();
  const conversation = await openConversation({ chat, store: memoryStore() });
  const made = await fakeCall(script, { conversation, addToConversation: 'transcript', ...options });
  return { ...made, conversation };
}

function describe({ role, parts, state }) {
  const [part] = parts;
  if (part.type === 'tool-call') return `call: ${part.name}`;
  if (part.type === 'tool-result') return `result: ${outcomeOf(part)}`;
  return `${role}: ${textOf(parts)}${state === 'complete' ? '' : ` (${state})`}`;
}

const shown = (conversation) => conversation.messages.map(describe);
const asked = (call) => until(call, ({ approvals }) => approvals.length);

test('each tool call joins the conversation where it was made, with its own outcome', async () => {
  const tools = {
    works: tool({ run: () => 'Fine' }),
    fails: tool({ run: () => Promise.reject(new Error('Jammed.')) }),
    asks: tool({ needsApproval: true, run: () => 'Paid' }),
    hangs: tool({ run: () => never }),
  };
  const calls = (...names) => ({ toolCalls: names.map((name) => ({ name })) });
  const script = [calls('works', 'fails', 'asks'), 'So far.', calls('hangs', 'works')];
  const { voice, call, conversation } = await callIn(script, { agent: { tools } });
  voice.say('First');
  call.approve((await asked(call)).approvals[0].id, false);
  await hasSaid(call, 'So far.');
  voice.say('Second');
  await settled();
  const record = await call.end();
  expect(shown(conversation)).toEqual([
    'user: First',
    'call: works',
    'result: done',
    'call: fails',
    'result: failed',
    'call: asks',
    'result: declined',
    'assistant: So far.',
    'user: Second',
    'call: hangs',
    'result: interrupted',
    'call: works',
    'result: cancelled',
  ]);
  const outcomes = [undefined, undefined, 'declined', 'interrupted', 'cancelled'];
  expect(record.toolCalls.map(({ outcome }) => outcome)).toEqual(outcomes);
});

test('a call that still waits for approval at the hang-up is cancelled, and not in doubt', async () => {
  const pay = tool({ needsApproval: true, run: () => 'Paid' });
  const { voice, call, conversation } = await callIn([{ toolCalls: [{ name: 'pay' }] }], {
    agent: { tools: { pay } },
  });
  voice.say('Pay');
  await asked(call);
  await call.end();
  expect(shown(conversation)).toEqual(['user: Pay', 'call: pay', 'result: cancelled']);
});

test('an answer that is cut off by speech, a drop or the hang-up keeps its mark', async () => {
  const cut = (text) => ({ text, until: never });
  const { voice, call, conversation } = await callIn(['Hello.', cut('One'), cut('Two'), cut('You owe 1')]);
  for (const words of ['Hi', 'a', 'b']) {
    voice.say(words);
    await settled();
  }
  voice.drop();
  await nextEvent(call, 'reconnected');
  voice.say('c');
  await settled();
  await call.end();
  expect(shown(conversation).filter((line) => line.startsWith('assistant'))).toEqual([
    'assistant: Hello.',
    'assistant: One (stopped)',
    'assistant: Two (stopped)',
    'assistant: You owe 1 (stopped)',
  ]);
});

const spoken = ['user: Make it blue', 'assistant: Blue it is.'];

async function talkedCall(summarize) {
  const made = await callIn(['Blue it is.'], { addToConversation: 'summary', summarize });
  made.voice.say('Make it blue');
  await hasSaid(made.call, 'Blue it is.');
  return made;
}

for (const [how, summarize] of Object.entries({
  fails: () => Promise.reject(new LlmError('provider', 'Down.')),
  'is empty': () => '',
})) {
  test(`the transcript stands in for a summary that ${how}`, async () => {
    const { call, conversation } = await talkedCall(summarize);
    await call.end();
    expect(shown(conversation)).toEqual(spoken);
  });
}

test('the transcript stands in for a summary that does not come', async () => {
  const { call, conversation } = await talkedCall(() => never);
  const timers = holdTimers((milliseconds) => milliseconds === 20_000);
  const ended = call.end();
  await settled();
  timers.ring();
  timers.restore();
  await ended;
  expect(shown(conversation)).toEqual(spoken);
  expect(call.getSnapshot().warnings.join()).toContain('transcript stands in');
});

test('a message that follows the call does not wait for its summary', async () => {
  const { call, conversation } = await talkedCall(() => never);
  void call.end();
  await call.handOverNow();
  await conversation.send('And red?');
  expect(shown(conversation)).toEqual([...spoken, 'user: And red?', 'assistant: Typed.']);
});

test('a new session is told of a tool that is still running, so that it does not call it again', async () => {
  const book = tool({ run: () => never });
  const { voice, call } = await fakeCall([{ toolCalls: [{ name: 'book' }] }], { agent: { tools: { book } } });
  voice.say('Book it');
  await settled();
  voice.drop();
  await nextEvent(call, 'reconnected');
  expect(voice.commands.at(-1).turns.at(-1).content).toMatch(/still under way.*"book"/);
  await call.end();
});

test('an approved tool that the vendor takes back runs to its end, and the agent hears of it', async () => {
  let finish;
  const book = tool({ needsApproval: true, run: () => new Promise((resolve) => (finish = resolve)) });
  const { call, wire, receive } = await scriptedCall(geminiVoice, gemini(granting()), {
    agent: { tools: { book } },
  });
  receive({ setupComplete: {} }, { toolCall: { functionCalls: [{ id: 'b', name: 'book', args: {} }] } });
  await asked(call);
  call.approve('b');
  await settled();
  receive({ toolCallCancellation: { ids: ['b'] } });
  finish('Seat 4');
  await settled();
  expect(JSON.stringify(wire.sent.at(-1))).toContain('Seat 4');
  expect(wire.sent.at(-1)).not.toHaveProperty('toolResponse');
  await call.end();
});

import { createClient } from 'llm-elements';
import { fakeProvider, fakeVoice } from 'llm-elements/testing';
import { startCall } from 'llm-elements/voice';

/** Resolves with the first snapshot, this one included, that passes the check. */
export const until = (call, check) =>
  new Promise((resolve) => {
    if (check(call.getSnapshot())) return resolve(call.getSnapshot());
    const stop = call.subscribe((snapshot) => check(snapshot) && (stop(), resolve(snapshot)));
  });

export const nextEvent = (call, type) =>
  new Promise((resolve) => {
    const stop = call.on((event) => event.type === type && (stop(), resolve(event)));
  });

export const hasSaid = (call, content) =>
  until(call, ({ state, transcript }) => state === 'listening' && transcript.at(-1)?.content === content);

export const lines = (transcript) => transcript.map(({ role, content }) => `${role}: ${content}`);

export function eventsOf(call) {
  const events = [];
  call.on((event) => events.push(event));
  return events;
}

/** A call to the voice fake, once it is ready. */
export async function fakeCall(script, { agent = {}, client = {}, ...options } = {}) {
  const voice = fakeVoice(script);
  const llm = createClient({ providers: [fakeProvider('Typed.')], ...client });
  const call = startCall(llm.agent(agent), { ...voice.options, ...options });
  const events = eventsOf(call);
  await call.ready;
  return { voice, call, events, llm };
}

/** A call through a real dialect's codec, with the test in the vendor's place. */
export async function scriptedCall(dialect, provider, { agent = {}, ...options } = {}) {
  const wire = { sent: [], played: [], passes: [], link: undefined, heard: [] };
  let connected;
  const connection = () => new Promise((resolve) => (connected = resolve));
  const first = connection();
  const connect = async (pass, link) => {
    wire.passes.push(pass);
    wire.link = link;
    setTimeout(() => connected());
    return { send: (frame) => wire.sent.push(JSON.parse(JSON.stringify(frame))) };
  };
  const audio = {
    ...fakeVoice().options.audio(),
    play: (id, data, encoding) => wire.played.push({ id, data, encoding }),
    flush: () => wire.heard.splice(0),
  };
  const call = startCall(createClient({ providers: [provider] }).agent(agent), {
    dialects: [{ ...dialect, connect }],
    audio: () => audio,
    ...options,
  });
  const events = eventsOf(call);
  await Promise.race([first, call.ready]);
  return { call, wire, events, connection, receive: (...frames) => frames.forEach(wire.link.onFrame) };
}

/** A vendor's options, with a fetch that grants every token and keeps what it was asked. */
export function granting(requests = []) {
  const answer = { value: 'ek_1', name: 'auth_tokens/1', signed_url: 'wss://vendor.test/signed' };
  return {
    apiKey: 'sk-private-key',
    async fetch(url, { body, headers }) {
      requests.push({ url, headers, body: body && JSON.parse(body) });
      return Response.json(answer);
    },
  };
}

/** Lets everything that needs no I/O happen. */
export const settled = () => new Promise((resolve) => setTimeout(resolve));

import { createClient } from 'llm-elements';
import { fakeProvider } from 'llm-elements/testing';

/** A chat on a scripted provider, with one user message in it. */
export function scripted(script, options = {}) {
  const provider = fakeProvider(script);
  const llm = createClient({ providers: [provider], ...options });
  return { llm, requests: provider.requests, chat: llm.chat().user('Hi') };
}

export const calling = (...calls) => ({
  toolCalls: calls.map((call) => (typeof call === 'string' ? { name: call } : call)),
});

export const resultsIn = (messages) =>
  messages.flatMap((message) => message.parts).filter((part) => part.type === 'tool-result');

export const resultTexts = (messages) => resultsIn(messages).map((result) => result.parts[0].text);

export async function eventsOf(run) {
  const events = [];
  for await (const event of run) events.push(event);
  return events;
}

export const failureOf = (promise) =>
  promise.then(
    () => Promise.reject(new Error('Expected a failure.')),
    (error) => error,
  );

export const never = new Promise(() => {});

export function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { open, opened };
}

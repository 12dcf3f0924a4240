import { createClient } from 'llm-elements';
import { fakeProvider, fakeVoice } from 'llm-elements/testing';
import 'llm-elements/voice-call';
import type { VoiceCallElement } from 'llm-elements/voice-call';
import { shownText, until } from '../llm-chat/support.js';

export { cleanUp, frame, never, uniqueName, until } from '../llm-chat/support.js';

export const newChat = (script = 'Typed answer') =>
  createClient({ providers: [fakeProvider(script)] }).chat();

/** An element on the page, in front of a fake vendor. */
export async function mount(
  script: Parameters<typeof fakeVoice>[0] = [],
  properties: Partial<VoiceCallElement> = {},
) {
  const voice = fakeVoice(script);
  const element = Object.assign(
    document.createElement('voice-call'),
    { storage: 'memory', chat: newChat() },
    properties,
    { options: { ...voice.options, ...properties.options } },
  );
  document.body.append(element);
  await element.updateComplete;
  return { voice, ...drive(element) };
}

export function drive(element: VoiceCallElement) {
  const parts = (name: string) => [...element.shadowRoot!.querySelectorAll<HTMLElement>(`[part~=${name}]`)];
  const part = (name: string) => until(() => parts(name)[0]);
  const texts = (name: string) => parts(name).map((each) => shownText(each).trim());
  const shows = (name: string, ...expected: string[]) =>
    until(() => texts(name).join('|') === expected.join('|')).catch(() => {
      throw new Error(`Expected ${JSON.stringify(expected)}, but it shows ${JSON.stringify(texts(name))}`);
    });
  return {
    element,
    parts,
    part,
    texts,
    shows,
    click: async (name: string) => (await part(name)).click(),
    type: async (text: string) => {
      const input = (await part('input')) as HTMLInputElement;
      input.value = text;
      input.dispatchEvent(new KeyboardEvent('keydown', { key: 'Enter', bubbles: true, composed: true }));
      return input;
    },
  };
}

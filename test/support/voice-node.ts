import { fakeVoice } from 'llm-elements/testing';
import { allDialects, type VoiceCall } from 'llm-elements/voice';
import { WebSocket } from 'ws';
import { expect } from './voice.js';

// Node 20 has none of its own. A browser gives each message a task to itself, and so must this.
Object.assign(globalThis, {
  WebSocket: class extends WebSocket {
    constructor(url: string, protocols?: string[]) {
      super(url, protocols, { allowSynchronousEvents: false });
    }
  },
});

/** Options for a call from Node: real sockets, with no microphone or speaker. */
export const withoutDevices = () => ({
  dialects: allDialects,
  audio: fakeVoice().options.audio!,
});

export const linesOf = (transcript: readonly { role: string; content: string }[]) =>
  transcript.map(({ role, content }) => `${role}: ${content.trim()}`);

export const expectSaid = (call: VoiceCall, content: string) =>
  expect
    .poll(() => call.getSnapshot().error ?? linesOf(call.transcript).at(-1))
    .toBe(`assistant: ${content}`);

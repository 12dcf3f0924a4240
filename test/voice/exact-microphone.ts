import { openai } from 'llm-elements/providers';
import { openaiVoice } from 'llm-elements/voice';
import { granting, scriptedCall } from './support.js';

/**
 * The bytes that a vendor gets for these blocks of samples. A real microphone cannot be given exact ones, so
 * this stands in for as much of Web Audio as a call's capture uses.
 */
export async function capture(blocks, { format = 'pcm16', from = 8000, to = from } = {}) {
  const port = {};
  const node = () => ({ connect: node, port });
  const track = { readyState: 'live', clone: () => track, stop() {} };
  const globals = {
    isSecureContext: true,
    Audio: Object,
    MediaStream: Object,
    AudioWorkletNode: function () {
      return node();
    },
    AudioContext: class {
      sampleRate = from;
      audioWorklet = { addModule: async () => {} };
      createAnalyser = node;
      createMediaStreamSource = node;
      async resume() {}
      async close() {}
    },
  };
  const mint = async (...request) => ({
    ...(await openaiVoice.mint(...request)),
    input: { format, rate: to },
  });
  Object.assign(globalThis, globals);
  try {
    const { call, wire, receive } = await scriptedCall({ ...openaiVoice, mint }, openai(granting()), {
      agent: { voice: { transport: 'websocket' } },
      audio: undefined,
      microphone: { getAudioTracks: () => [track] },
    });
    receive({ type: 'session.created' });
    for (const data of blocks) port.onmessage({ data });
    await call.end();
    return Buffer.concat(wire.sent.map(({ audio }) => Buffer.from(audio, 'base64')));
  } finally {
    for (const name of Object.keys(globals)) delete globalThis[name];
  }
}

// A user's page. Its microphone, speaker, codec and store are real, and `vendor` stands in for the socket.
import * as client from 'llm-elements';
import * as providers from 'llm-elements/providers';
import * as storage from 'llm-elements/storage';
import * as voice from 'llm-elements/voice';

const seen = { tracks: [], constraints: [], contexts: [], started: [], violations: [], completed: [] };
const store = storage.indexedDbCallStore({ onCompleted: ({ id }) => seen.completed.push(id) });
document.addEventListener('securitypolicyviolation', ({ violatedDirective }) =>
  seen.violations.push(violatedDirective),
);

if (navigator.mediaDevices) {
  const getUserMedia = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
  navigator.mediaDevices.getUserMedia = async (constraints) => {
    seen.constraints.push(constraints);
    const stream = await getUserMedia(constraints);
    seen.tracks.push(...stream.getTracks());
    return stream;
  };
}

const PlainContext = AudioContext;
window.AudioContext = class extends PlainContext {
  constructor(options) {
    super(options);
    seen.contexts.push(this);
  }
};
window.AudioBufferSourceNode = class extends AudioBufferSourceNode {
  start(when) {
    seen.started.push({ when, buffer: this.buffer });
    super.start(when);
  }
};

const vendor = {
  sent: [],
  tell: (...frames) => frames.forEach((frame) => vendor.link.onFrame(frame)),
  /** A 440 Hz tone, in chunks that end in the middle of a sample. */
  speak(seconds) {
    const tone = Int16Array.from(
      { length: seconds * 24_000 },
      (_, index) => Math.sin((index * 2 * Math.PI * 440) / 24_000) * 2 ** 14,
    );
    const bytes = new Uint8Array(tone.buffer);
    vendor.tell({ type: 'response.created' });
    for (let start = 0; start < bytes.length; start += 48_001) {
      const delta = btoa(String.fromCharCode(...bytes.subarray(start, start + 48_001)));
      vendor.tell({ type: 'response.output_audio.delta', item_id: 'answer', delta });
    }
  },
  /** The last half second that it has heard. */
  heard(format = 'pcm16') {
    const text = vendor.sent
      .filter(({ audio }) => audio)
      .slice(-12)
      .map(({ audio }) => atob(audio))
      .join('');
    return [
      ...voice.decodeAudio(
        Uint8Array.from(text, (character) => character.charCodeAt(0)),
        format,
      ),
    ];
  },
};

/** A steady tone as a stream of the page's own. `window.volume` turns it up and down. */
function toneStream(hertz = 500, sampleRate = 44_100) {
  const context = new PlainContext({ sampleRate });
  const destination = context.createMediaStreamDestination();
  const oscillator = new OscillatorNode(context, { frequency: hertz });
  const amplifier = new GainNode(context, { gain: 0.5 });
  window.volume = amplifier.gain;
  oscillator.connect(amplifier).connect(destination);
  oscillator.start();
  return destination.stream;
}

function begin(options = {}, settings = {}) {
  const provider = providers.openai({ apiKey: 'k', fetch: async () => Response.json({ value: 'ek_1' }) });
  const chat = client.createClient({ providers: [provider] }).chat();
  async function connect(_pass, link) {
    vendor.link = link;
    vendor.tell({ type: 'session.created' });
    return { send: (frame) => vendor.sent.push(frame) };
  }
  const dialects = [{ ...voice.openaiVoice, connect }];
  window.call = voice.startCall(chat.voice({ transport: 'websocket', ...settings }), {
    dialects,
    store,
    ...options,
  });
  return window.call;
}

Object.assign(window, { sdk: { ...client, ...providers, ...voice }, seen, store, vendor, toneStream, begin });

// Whatever a test evaluates counts as a click, so a call without one must begin here.
if (location.search === '?unasked') {
  const call = begin({ microphone: toneStream() });
  document.body.addEventListener('click', () => call.resumePlayback());
  void call.ready.then(() => {
    vendor.speak(20);
    console.log(`blocked: ${call.getSnapshot().isPlaybackBlocked}`);
  });
}

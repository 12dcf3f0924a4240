import { toBase64 } from '../../core/bytes.js';
import { LlmError } from '../../core/errors.js';
import type { CallError, VoiceCallOptions } from '../types.js';
import { encodeAudio } from './encoding.js';
import { callProblem, openMicrophone } from './microphone.js';
import { createPlayer } from './player.js';
import { createResampler } from './resample.js';
import type { AudioListener, CallAudio } from './types.js';

/** Milliseconds of a WebRTC track that may still be on their way when the vendor stops sending. */
const inFlight = 300;

export function browserAudio(listener: AudioListener, { workletUrl }: VoiceCallOptions): CallAudio {
  if (!globalThis.AudioContext) throw new LlmError('unsupported', 'A call needs a page with Web Audio.');
  if (!isSecureContext) throw callProblem('insecure-page');
  // At the device's own rate: Firefox refuses a microphone at another, and Safari distorts it.
  const context = new AudioContext();
  const input = context.createAnalyser();
  const output = context.createAnalyser();
  const remote = context.createAnalyser();
  // Echo cancellation knows what an element plays, and can miss what Web Audio does.
  const speaker = new Audio();
  const change = () => listener.change();
  const player = createPlayer(context, output, change);
  let track: MediaStreamTrack | undefined;
  let source: AudioNode | undefined;
  let remoteSource: AudioNode | undefined;
  let worklet: Promise<AudioWorkletNode> | undefined;
  const openings: Promise<void>[] = [];
  let inUse = -1;
  let isOpen = true;
  let isClosed = false;
  let isRefused = false;

  function resume() {
    context.resume().catch(() => {});
    if (!speaker.srcObject) return;
    isRefused = false;
    speaker.play().catch(({ name }: Error) => {
      isRefused = name === 'NotAllowedError';
      change();
    });
  }

  /** Of several that are asked for at once, the last that opens wins. One that fails waits to see if a later opens. */
  function open(microphone?: string | MediaStream): Promise<void> {
    const turn = openings.length;
    return (openings[turn] = switchTo(microphone, turn).catch((error) =>
      Promise.any(openings.slice(turn + 1)).catch(() => Promise.reject(error)),
    ));
  }

  async function switchTo(microphone: string | MediaStream | undefined, turn: number): Promise<void> {
    const opened = await openMicrophone(microphone).catch((error: CallError) => {
      // A device that was chosen on an earlier visit may be gone.
      if (track || typeof microphone !== 'string' || error.problem !== 'microphone-missing') throw error;
      return openMicrophone();
    });
    if (isClosed || turn < inUse) return opened.stop();
    inUse = turn;
    track?.stop();
    track = opened;
    track.enabled = isOpen;
    track.onended = () => {
      // A headset was unplugged. A caller's own stream is never replaced by a device they did not choose.
      open(typeof microphone === 'object' ? microphone : undefined).catch((error) => listener.fail(error));
    };
    source?.disconnect();
    source = context.createMediaStreamSource(new MediaStream([track]));
    source.connect(input);
    // A page that has the microphone may play sound without a click.
    resume();
    change();
  }

  async function loadWorklet(): Promise<AudioWorkletNode> {
    try {
      await context.audioWorklet.addModule(workletUrl ?? new URL('./capture-worklet.js', import.meta.url));
      const node = new AudioWorkletNode(context, 'llm-capture', {
        channelCount: 1,
        channelCountMode: 'explicit',
      });
      // It writes nothing, but a node that leads nowhere may never be run.
      input.connect(node).connect(context.destination);
      return node;
    } catch (cause) {
      if (!navigator.onLine)
        throw new LlmError('network', 'The audio worklet could not be loaded.', { cause });
      throw callProblem('worklet-blocked', cause);
    }
  }

  output.connect(context.destination);
  context.onstatechange = change;
  resume();

  return {
    get track() {
      return track;
    },
    get isPlaying() {
      return player.queue.size > 0;
    },
    get isBlocked() {
      return isRefused || context.state !== 'running';
    },
    open,
    resume,
    play: player.play,
    async capture({ format, rate }) {
      const resample = createResampler(context.sampleRate, rate);
      const { port } = await (worklet ??= loadWorklet());
      port.onmessage = ({ data }: MessageEvent<Float32Array>) => {
        const samples = resample(data);
        listener.chunk(toBase64(encodeAudio(isOpen ? samples : samples.fill(0), format)));
      };
    },
    gate(shouldOpen) {
      isOpen = shouldOpen;
      if (track) track.enabled = isOpen;
    },
    playStream(stream) {
      speaker.srcObject = stream;
      remoteSource?.disconnect();
      remoteSource = context.createMediaStreamSource(stream);
      remoteSource.connect(remote);
      resume();
    },
    flush() {
      speaker.muted = true;
      setTimeout(() => (speaker.muted = false), inFlight);
      return player.flush();
    },
    levels: () => ({
      input: isOpen ? levelOf(input) : 0,
      output: !remoteSource ? levelOf(output) : speaker.muted ? 0 : levelOf(remote),
    }),
    close() {
      isClosed = true;
      track?.stop();
      speaker.srcObject = null;
      context.close().catch(() => {});
    },
  };
}

function levelOf(analyser: AnalyserNode): number {
  const samples = new Float32Array(analyser.fftSize);
  analyser.getFloatTimeDomainData(samples);
  return Math.sqrt(samples.reduce((sum, sample) => sum + sample * sample, 0) / samples.length);
}

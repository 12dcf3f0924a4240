import { abortable, follow } from '../core/async.js';
import { LlmError, messageOf, throwIfAborted } from '../core/errors.js';
import type { JsonObject } from '../core/json.js';
import type { CallAudio } from './audio/types.js';
import type { Channel, Command, Dialect, DialectEvent, Link, Pass } from './dialect.js';

/** Milliseconds for a vendor to take the call. */
const readyWithin = 20_000;
/** Milliseconds for any frame to follow a turn. A socket that carries no audio shows in no other way that it is dead. */
const answerWithin = 15_000;
const turnEndings: Command['type'][] = ['talk', 'text', 'greet', 'tool-results'];

export interface Connection {
  pass: Pass;
  send(command: Command): void;
  setTrack(track: MediaStreamTrack): void;
  /** Ends it as a drop would, so that the call goes on in another. */
  leave(): void;
}

interface Host extends Pick<Link, 'signal' | 'relay'> {
  audio: CallAudio;
  onReady(connection: Connection): void;
  onEvent(event: DialectEvent): void;
}

/** Holds one connection to its end, and says why it ended. Rejects where that came before it was ready. */
export async function holdConnection(
  dialect: Dialect,
  pass: Pass,
  host: Host,
): Promise<{ code: number; reason?: string }> {
  const { audio } = host;
  const codec = dialect.createCodec(pass);
  const controller = new AbortController();
  const { signal } = controller;
  const unfollow = follow(controller, host.signal);
  const early: JsonObject[] = [];
  let channel: Channel | undefined;
  let isReady = false;
  let isTalking = false;
  let timer: ReturnType<typeof setTimeout> | undefined;

  function stopWaiting() {
    clearTimeout(timer);
    timer = undefined;
  }

  const ended = new Promise<{ code: number; reason?: string }>((resolve, reject) => {
    const refuse = (message: string, code: 'network' | 'provider' | 'timeout') =>
      reject(new LlmError(code, `${pass.provider} did not take the call. ${message}`));

    function send(command: Command) {
      if (command.type === 'talk') isTalking = command.isTalking;
      // A vendor may say nothing until the button is released, and a drop would cut the caller off.
      if (isTalking) stopWaiting();
      for (const frame of codec.encode(command)) {
        if (turnEndings.includes(command.type) && !isTalking && !signal.aborted)
          timer ??= setTimeout(() => resolve({ code: 1006 }), answerWithin);
        channel?.send(frame);
      }
    }

    function handle(event: DialectEvent) {
      if (signal.aborted) return;
      if (event.type === 'send') channel?.send(event.frame);
      else if (event.type === 'audio') {
        audio.play(event.id, event.data, pass.output);
        host.onEvent(event);
      } else if (event.type === 'error' && !isReady) refuse(event.message, 'provider');
      else if (event.type !== 'ready') host.onEvent(event);
      else if (!isReady) {
        isReady = true;
        stopWaiting();
        pass = { ...pass, output: event.output ?? pass.output };
        if (event.input) audio.capture(event.input).catch(reject);
        host.onReady({
          pass,
          send,
          setTrack: (track) => channel?.setTrack?.(track),
          leave: () => resolve({ code: 1001 }),
        });
      }
    }

    function onFrame(frame: JsonObject) {
      if (!channel) return void early.push(frame);
      if (isReady) stopWaiting();
      try {
        codec.decode(frame).forEach(handle);
      } catch (error) {
        handle({ type: 'error', message: `A frame could not be used. ${messageOf(error)}` });
      }
    }

    function onClose(code: number, reason?: string) {
      if (isReady) resolve({ code, reason });
      else if (reason) refuse(`${reason} (${code})`, code === 1011 ? 'network' : 'provider');
      else refuse("Check the network and the page's CSP (connect-src).", 'network');
    }

    async function open() {
      // Before the vendor's meter runs, since the page's CSP may forbid it.
      if (pass.transport === 'websocket') await audio.capture(pass.input);
      throwIfAborted(signal);
      const onStream = (stream: MediaStream) => audio.playStream(stream);
      const link = { signal, track: audio.track, relay: host.relay, onFrame, onClose, onStream };
      channel = await dialect.connect(pass, link);
      if (pass.setup) channel.send(pass.setup);
      early.forEach(onFrame);
    }

    timer = setTimeout(() => refuse(`It was silent for ${readyWithin} ms.`, 'timeout'), readyWithin);
    open().catch((error) =>
      error instanceof LlmError ? reject(error) : refuse(messageOf(error), 'network'),
    );
  });

  try {
    return await abortable(ended, signal);
  } finally {
    stopWaiting();
    unfollow();
    controller.abort();
  }
}

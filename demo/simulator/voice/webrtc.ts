import { setTimeout as sleep } from 'node:timers/promises';
import OpusScript from 'opusscript';
import { MediaStreamTrack, RTCPeerConnection, RtpHeader, RtpPacket, type RTCDataChannel } from 'werift';
import type { Call } from './call.js';
import { decode, encode } from './sound.js';
import { Rejection } from './strict.js';
import type { Peer } from './types.js';

const loopback = '127.0.0.1';
const rate = 48_000;
const frameMs = 20;
const frameLength = (rate * frameMs) / 1000;

/** A real peer connection that talks to loopback and to nothing else. */
export async function answerOffer(offer: string, createCall: (peer: Peer) => Call) {
  const track = new MediaStreamTrack({ kind: 'audio' });
  const speaker = createSpeaker(track);
  let channel: RTCDataChannel | undefined;
  const call = createCall({
    track: speaker,
    send(frame) {
      if (channel?.readyState === 'open') channel.send(JSON.stringify(frame));
    },
    close: end,
    drop: end,
  });
  const connection = new RTCPeerConnection({
    iceServers: [],
    // Without this, werift asks a public STUN server even though the list is empty.
    iceLite: true,
    iceUseIpv4: false,
    iceUseIpv6: false,
    iceAdditionalHostAddresses: [loopback],
    iceInterfaceAddresses: { udp4: loopback },
    iceFilterStunResponse: (_message, [address]) => address === loopback,
    bundlePolicy: 'max-bundle',
  });
  const decoder = new OpusScript(rate, 1);

  function end() {
    if (call.isClosed) return;
    call.onClose();
    speaker.stop();
    decoder.delete();
    void leave();
  }

  /** The last frames must go out first, and then the channel's closing, by which the browser learns of the end. */
  async function leave() {
    await waitUntil(() => channel?.readyState !== 'open' || !channel.bufferedAmount);
    channel?.close();
    await waitUntil(() => !channel || channel.readyState === 'closed');
    await connection.close();
  }

  connection.onTrack.subscribe((incoming) => {
    incoming.onReceiveRtp.subscribe(({ payload }) => {
      if (call.isReady && !call.isClosed && payload.length)
        call.onSamples(decode(decoder.decode(payload), 'pcm'), rate);
    });
  });
  connection.onDataChannel.subscribe((opened) => {
    if (opened.label !== 'oai-events') return;
    channel = opened;
    const follow = (state: string) => {
      if (state === 'closed') end();
      if (state !== 'open' || call.isReady || call.isClosed) return;
      speaker.start();
      call.onOpen();
    };
    opened.onMessage.subscribe((message) => call.onMessage(message.toString()));
    opened.stateChanged.subscribe(follow);
    follow(opened.readyState);
  });
  connection.connectionStateChange.subscribe((state) => {
    if (state === 'failed' || state === 'closed') end();
  });

  try {
    await connection.setRemoteDescription({ type: 'offer', sdp: keepLoopback(offer) });
    connection.addTrack(track);
    await connection.setLocalDescription(await connection.createAnswer());
  } catch (error) {
    end();
    throw new Rejection(`The offer cannot be answered: ${String(error)}`, 'invalid_offer');
  }
  return { call, answer: keepLoopback(connection.localDescription!.sdp) };
}

/** For two seconds at most, since the browser may be gone. */
async function waitUntil(condition: () => boolean) {
  for (let waited = 0; waited < 2000 && !condition(); waited += frameMs) await sleep(frameMs);
}

/** A candidate with a `.local` name would start mDNS, and any other would be sent packets. */
const keepLoopback = (sdp: string) =>
  sdp
    .split(/\r?\n/)
    .filter((line) => !line.startsWith('a=candidate:') || line.split(' ')[4] === loopback)
    .join('\r\n');

/** Writes an Opus frame for every 20 ms that pass, silent when there is nothing to say. */
function createSpeaker(track: MediaStreamTrack) {
  let queue: Float32Array[] = [];
  let onDrained: (() => void) | undefined;
  let encoder: OpusScript | undefined;
  let timer: NodeJS.Timeout | undefined;
  let sent = 0;

  function writeFrame() {
    const frame = new Float32Array(frameLength);
    let filled = 0;
    while (queue[0] && filled < frameLength) {
      const piece = queue[0].subarray(0, frameLength - filled);
      frame.set(piece, filled);
      filled += piece.length;
      queue[0] = queue[0].subarray(piece.length);
      if (!queue[0].length) queue.shift();
    }
    const header = new RtpHeader({ sequenceNumber: sent & 0xffff, timestamp: (sent * frameLength) >>> 0 });
    sent++;
    track.writeRtp(new RtpPacket(header, encoder!.encode(encode(frame, 'pcm'), frameLength)));
    if (filled) return;
    onDrained?.();
    onDrained = undefined;
  }

  return {
    start() {
      encoder = new OpusScript(rate, 1, OpusScript.Application.VOIP);
      const began = performance.now();
      // Timers run late on a busy machine, so each tick sends all that is due.
      timer = setInterval(() => {
        for (let due = Math.floor((performance.now() - began) / frameMs) - sent; due > 0; due--) writeFrame();
      }, frameMs);
    },
    play(samples: Float32Array, then: () => void) {
      queue.push(samples);
      onDrained = then;
    },
    clear() {
      queue = [];
      onDrained = undefined;
    },
    stop() {
      clearInterval(timer);
      encoder?.delete();
    },
  };
}

import { LlmError } from '../../core/errors.js';
import { isObject, parseJson } from '../../core/json.js';
import { asObject, asText } from '../../providers/wire.js';
import type { Pass, Transport } from '../dialect.js';

/** Milliseconds for which a silent path may come back by itself. The browser would wait about thirty seconds. */
const patience = 4000;

export const webrtc: Transport = async (pass, link) => {
  const { signal, track, relay } = link;
  // The vendor has a public address, so no STUN server is needed and the offer need not wait for candidates.
  const peer = new RTCPeerConnection();
  signal.addEventListener('abort', () => peer.close());
  const sender = track ? peer.addTrack(track) : peer.addTransceiver('audio').sender;
  const channel = peer.createDataChannel('oai-events');
  const waiting: string[] = [];
  let timer: ReturnType<typeof setTimeout>;
  channel.onopen = () => waiting.splice(0).forEach((text) => channel.send(text));
  channel.onmessage = ({ data }: MessageEvent<string>) => {
    const frame = parseJson(data);
    if (isObject(frame)) link.onFrame(frame);
  };
  channel.onclose = () => link.onClose(1006);
  peer.ontrack = (event) => link.onStream(new MediaStream([event.track]));
  peer.onconnectionstatechange = () => {
    clearTimeout(timer);
    if (peer.connectionState === 'failed') link.onClose(1006);
    if (peer.connectionState === 'disconnected') timer = setTimeout(() => link.onClose(1006), patience);
  };

  await peer.setLocalDescription();
  const offer = peer.localDescription!.sdp;
  const sdp = await (!pass.url && relay ? relay(offer) : postOffer(pass, offer, signal));
  await peer.setRemoteDescription({ type: 'answer', sdp });
  return {
    send(frame) {
      if (channel.readyState === 'connecting') waiting.push(JSON.stringify(frame));
      else if (channel.readyState === 'open') channel.send(JSON.stringify(frame));
    },
    setTrack(next) {
      if (next !== sender.track) sender.replaceTrack(next).catch(() => {});
    },
  };
};

async function postOffer({ url, token = '' }: Pass, body: string, signal: AbortSignal): Promise<string> {
  const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/sdp' };
  const response = await fetch(url, { method: 'POST', headers, body, signal });
  const text = await response.text();
  const { ok, status } = response;
  if (ok) return text;
  const words = asText(asObject(asObject(parseJson(text)).error).message).replaceAll(token, '[token]');
  const code = status === 401 ? 'auth' : status === 429 ? 'rate_limit' : 'provider';
  throw new LlmError(code, `The vendor refused the call (HTTP ${status}). ${words}`, {
    status,
    retryable: status >= 429,
  });
}
